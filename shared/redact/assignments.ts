// Finds where the value ends after `name=` or `name:`, in a form, .env, INI, YAML, a header block or a command.
import { BACKSLASH, ENTITY, PERCENT, PERCENT_ONLY, type Encoding } from './encodings.ts'
import { SCHEMA_KEYWORDS } from './json-frame.ts'
import type { Layer } from './layer.ts'
import { closingQuote, findFrom, matchAt } from './match.ts'
import { looksLikeCredential } from './shapes.ts'
import { MASK_PATTERN } from './spans.ts'

export interface Assignment {
  name: string
  nameStart: number
  isNameQuoted: boolean
  /** The `=` or `:`, with the spaces around it. */
  operator: string
  valueStart: number
}

/** What may stand before a name that begins a line: indentation, a list's dash, curl's arrows, a line number. */
const LINE_PREFIX = /(?:^|[\r\n]|<\w[^<>]*>|CDATA\[)([ \t]*(?:\d+[\t:] ?)?(?:[-+#;<>*] *)?)(?:export |set |ENV )?$/
const OPENING_QUOTE = /(?:^|[\s=(,[])(["'])$/
const LOOK_BEHIND = 80

const SCHEME = /(?:bearer|basic|token|digest) /iy
const MASK_HERE = new RegExp(MASK_PATTERN, 'y')
const NUMBER = /-?\d[\d.eE+-]{0,100}(?![^\s,}\]])/y
const LITERAL = /(?:true|false|null|none)\b/iy

const LINE_END = /[\r\n]|<\/[\w:.-]{1,64}>|\]\]>/g
/** A line that begins with `NAME=` may be a command, which goes on after the value. */
const COMMAND_END = new RegExp(`${LINE_END.source}| (?:&&|\\|\\|? |\\\\\\r?\\n|\\./|--[a-z]|[A-Z_]{2,64}=\\S)`, 'g')
/** One that begins with `name=` may also be a log's line of such pairs. */
const PAIR_END = new RegExp(`${COMMAND_END.source}| [\\w.-]{1,64}=\\S`, 'g')
const FIELD_END = /[\s&"<>]|'(?![\w%+])|\\["'&\\nrtu]/g
const PROPERTY_END = /[\r\n"<]|; ?[\w ]{1,64}=|;(?!\S)|'(?!\w)/g
const WORD_END = /[\s"<>{}]|\](?!\w)|'(?!\w)|\\["'&\\nrtu]|&(?:&|[\w.%[\]-]{1,64}=|#?\w{1,8};|(?!\S))/g
const NEXT_FIELD = /&(?:amp;)*[\w.%+[\]-]{1,128}=/

/** No password is this long, so such a line is a form even if no other name shows it. */
const MAX_LINE_VALUE = 1024

/** Masks the value, and gives the position after it. */
export function maskAssigned(layer: Layer, assignment: Assignment): number {
  const { text } = layer
  const { nameStart, isNameQuoted, operator, valueStart } = assignment
  const before = text.slice(Math.max(0, nameStart - LOOK_BEHIND), nameStart)
  // Where the look behind was cut short, its start is not the start of a line.
  const prefix = LINE_PREFIX.exec(nameStart > LOOK_BEHIND ? `_${before}` : before)?.[1]
  const isColon = operator.trim() === ':'
  if (isQuote(text[valueStart])) {
    // As in: echo "Enter your password:", and so on.
    const endsOuterString = operator === ':' && !isNameQuoted && /^"\s*(?:[,:}\]]|$)/.test(peek(text, valueStart))
    return endsOuterString ? valueStart : maskQuoted(layer, valueStart)
  }
  // The scan of the decoded text takes a value in escaped quotes.
  if (/^(?:\\+["']|&quot;|&apos;)/.test(peek(text, valueStart))) return valueStart
  if (isNameQuoted) return maskAfterQuotedName(layer, valueStart)
  if (prefix !== undefined && isColon && matchAt(BLOCK_HEADER, text, valueStart)) {
    return maskYamlBlock(layer, valueStart, prefix.length)
  }
  // What follows an entity has its true context only in the decoded text.
  if (/&(?:amp;)*(?:amp|quot|apos|gt|#\w{1,7});$/.test(before)) return valueStart
  if (/[?&]$/.test(before) && operator === '=') return maskUpTo(layer, valueStart, FIELD_END, PERCENT)

  const quote = OPENING_QUOTE.exec(before)?.[1]
  if (prefix === undefined && !quote) {
    const isInConnectionString = /\w;(?:\w+ )?$/.test(before) && operator === '='
    if (isInConnectionString) return maskUpTo(layer, valueStart, PROPERTY_END)
    return maskWord(layer, valueStart, isColon)
  }
  if (operator === '=' && beginsForm(text, assignment)) return maskUpTo(layer, valueStart, FIELD_END, PERCENT)
  if (quote) return maskUpTo(layer, valueStart, quote === '"' ? /[\r\n]|\\*"/g : /[\r\n']/g)
  if (operator !== '=') return maskUpTo(layer, valueStart, LINE_END)
  return maskUpTo(layer, valueStart, /^[a-z]/.test(assignment.name) ? PAIR_END : COMMAND_END)
}

/** Masks one word, or what the quotes at `start` enclose. */
export function maskWord(layer: Layer, start: number, mayBeSentence = false): number {
  if (isQuote(layer.text[start])) return maskQuoted(layer, start)
  const scheme = matchAt(SCHEME, layer.text, start)?.[0] ?? ''
  const mask = matchAt(MASK_HERE, layer.text, start + scheme.length)
  if (mask) return mask.index + mask[0].length
  const end = findFrom(WORD_END, layer.text, start + scheme.length)
  // In "invalid token: expected a value", the word is not worth looking for elsewhere.
  const isInSentence = mayBeSentence && /^[a-z]+ [a-z]/i.test(layer.text.slice(start + scheme.length, end + 2))
  if (isInSentence) layer.hide(start, end)
  else layer.mask(start, end, PERCENT_ONLY)
  return end
}

/** In documentation a name is mostly followed by words, so only what looks like a credential is masked. */
export function maskInProse(layer: Layer, valueStart: number): number {
  const start = valueStart + Number(isQuote(layer.text[valueStart]))
  const end = findFrom(WORD_END, layer.text, start)
  const word = layer.text.slice(start, end)
  if (!looksLikeCredential(word) || MASK_PATTERN.test(`${word}]`)) return word.length > 64 ? end : start
  layer.mask(start, end, PERCENT_ONLY)
  return end
}

function maskQuoted(layer: Layer, at: number): number {
  const { text } = layer
  const quote = text.charAt(at)
  const triple = quote.repeat(3)
  if (text.startsWith(triple, at)) {
    const close = text.indexOf(triple, at + 3)
    const end = close < 0 ? text.length : close
    layer.mask(at + 3, end)
    return end + 3
  }
  let end = closingQuote(text, at + 1, quote)
  // YAML and SQL write a quote inside quotes by doubling it.
  while (quote === '\'' && text[end + 1] === quote) end = closingQuote(text, end + 2, quote)
  const isXml = matchesOnce(ENTITY.escape, text.slice(at, end))
  layer.mask(at + 1, end, isXml ? ENTITY : BACKSLASH)
  return end + 1
}

function maskAfterQuotedName(layer: Layer, start: number): number {
  if (matchAt(LITERAL, layer.text, start)) return start
  const number = matchAt(NUMBER, layer.text, start)?.[0]
  if (!number) return maskWord(layer, start)
  const span = layer.mask(start, start + number.length)
  if (span) span.isNumber = true
  return start + number.length
}

function maskUpTo(layer: Layer, start: number, terminator: RegExp, encoding: Encoding = PERCENT_ONLY): number {
  const end = findFrom(terminator, layer.text, start)
  const value = layer.text.slice(start, end).trimEnd()
  const scheme = matchAt(SCHEME, value, 0)?.[0] ?? ''
  // A header that was masked before has kept its scheme.
  const isMasked = matchAt(MASK_HERE, value, scheme.length)?.[0].length === value.length - scheme.length
  if (isMasked) return end
  layer.mask(start, start + value.length, encoding)
  // What follows the first word may be a comment or a command, which an echo would not have.
  const firstWord = /^\S+(?= )/.exec(value)?.[0] ?? ''
  if (looksLikeCredential(firstWord)) layer.scan.found.add(firstWord)
  return end
}

/** Tells `password=x&b=2` from a line of .env whose value has an ampersand in it. */
function beginsForm(text: string, { name, nameStart, valueStart }: Assignment): boolean {
  if (name.startsWith('-')) return false
  const end = findFrom(/[\s&"'<>]/g, text, valueStart)
  if (text[end] !== '&') return false
  const rest = /^[^\s"'<>]*/.exec(text.slice(end, end + MAX_LINE_VALUE))?.[0] ?? ''
  if (rest.length === MAX_LINE_VALUE) return true
  const lineEnd = end + rest.length
  // A form in a dump of HTTP follows an empty line, and no other assignment follows it.
  const followsLine = /\S\r?\n$/.test(text.slice(Math.max(0, nameStart - 3), nameStart))
  const precedesLine = /^[^\r\n]*\r?\n[\w.]+=/.test(text.slice(lineEnd, lineEnd + LOOK_BEHIND))
  const isVariable = followsLine || precedesLine || /^[A-Z\d]+_[A-Z\d_]+$/.test(name)
  return NEXT_FIELD.test(rest) && !isVariable
}

const BLOCK_HEADER = /(?:([|>])[+-]?\d?)?[ \t]{0,80}\r?\n/y
const BLOCK_LINE = /([ \t]*)(- +)?(?:([\w.$-]{1,64}):(?: +|(?![^\r\n])))?([^\r\n]*)\r?\n?/y
const YAML_SCHEMA = /^\s*(?:type: (?:string|number|integer|boolean|object|array)\b|\$ref: )/m

/** The lines that are indented under a name: a block of text, or a map or list, whose keys stay. */
function maskYamlBlock(layer: Layer, start: number, nameIndent: number): number {
  const { text } = layer
  const [header = '', style] = matchAt(BLOCK_HEADER, text, start) ?? []
  let at = start + header.length
  const isSchema = !style && YAML_SCHEMA.test(text.slice(at, at + 200))
  while (at < text.length) {
    const [line = '', indent = '', dash = '', key = '', rest = ''] = matchAt(BLOCK_LINE, text, at) ?? []
    const content = line.trim()
    const isInside = indent.length > nameIndent || (indent.length === nameIndent && dash !== '' && !style)
    if (content !== '' && !isInside) break
    const end = at + line.trimEnd().length
    const value = style ? content : rest.trim()
    const quotes = Number(value.length > 1 && isQuote(value[0]) && value[0] === value.at(-1))
    if (!isSchema || !SCHEMA_KEYWORDS.has(key)) layer.mask(end - value.length + quotes, end - quotes)
    at += line.length
  }
  return at
}

function isQuote(character: string | undefined): boolean {
  return character === '"' || character === '\''
}

function peek(text: string, at: number): string {
  return text.slice(at, at + 32)
}

function matchesOnce(pattern: RegExp, text: string): boolean {
  return matchAt(pattern, text, 0) !== null
}
