import { isUtf8 } from 'node:buffer'
import { walkJson } from '#shared/json-text.ts'

/** Completes "the body …", and gives it that way. */
type Respelling = [how: string, respell: () => Buffer]

/** The ways in which this body could have been written before a program parsed it and wrote it out again. */
export function respellings(body: Buffer): Respelling[] {
  if (!isUtf8(body)) return []
  const text = body.toString()
  const texts: [string, () => string][] = [
    ['with a line break at its end', () => `${text}\n`],
    ['without the whitespace at its ends', () => text.trim()],
    ['with LF line ends', () => text.replaceAll('\r\n', '\n')],
    ['with CRLF line ends', () => text.replace(/\r?\n/g, '\r\n')],
    ['with + for the spaces in its form', () => text.replaceAll('%20', '+')],
    ['with %20 for the spaces in its form', () => text.replaceAll('+', '%20')],
    ...jsonSpellings(text),
  ]
  return texts.map(([how, respell]) => [how, () => Buffer.from(respell())])
}

/** From the tokens, so that large numbers and the order of keys stay as they are. */
function jsonSpellings(text: string): [string, () => string][] {
  const tokens: string[] = []
  if (walkJson(text, token => tokens.push(token))) return []
  const rewriting = (rewrite: (json: string) => string) => (token: string): string => token.startsWith('"') ? rewrite(JSON.stringify(JSON.parse(token))) : token
  const escaped = (json: string): string => json.replace(/[^\0-\x7F]/g, character => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)
  const spaced = (token: string): string => token === ',' || token === ':' ? `${token} ` : token
  return [
    ['as compact JSON', () => tokens.join('')],
    ['as compact JSON without escapes', () => tokens.map(rewriting(json => json)).join('')],
    ['as compact JSON with \\u escapes', () => tokens.map(rewriting(escaped)).join('')],
    ['as PHP writes JSON', () => tokens.map(rewriting(json => escaped(json).replaceAll('/', '\\/'))).join('')],
    ['as Python writes JSON', () => tokens.map(rewriting(escaped)).map(spaced).join('')],
    ...Object.entries({ 'two spaces': '  ', 'four spaces': '    ', 'tabs': '\t' }).flatMap(([name, indent]): [string, () => string][] => [
      [`as JSON indented by ${name}`, () => indented(tokens, indent)],
      // A file, before `curl -d` dropped its line breaks.
      [`as JSON indented by ${name}, with a line break at its end`, () => `${indented(tokens, indent)}\n`],
    ]),
  ]
}

function indented(tokens: string[], indent: string): string {
  let depth = 0
  return tokens.map((token, index) => {
    const previous = tokens[index - 1]
    const isFirstInside = previous === '{' || previous === '['
    const isClosing = token === '}' || token === ']'
    depth += Number(isFirstInside) - Number(isClosing)
    if (previous === ':') return ` ${token}`
    return previous === ',' || isFirstInside !== isClosing ? `\n${indent.repeat(depth)}${token}` : token
  }).join('')
}
