// The body, as an editor lets it be written: among comments and scripts, from files, and as a form on several lines.
import { trimSpaces } from '#shared/headers.ts'
import { walkJson } from '#shared/json-text.ts'
import { percentEncodeByte } from '#shared/request-target.ts'
import { fileLeftOut, graphQlBody } from '../draft.ts'
import { encodeAroundReferences, type VariableFiller } from '../variables.ts'
import { BLANK, COMMENT, DEFINITION, joinLines, search, withoutFinalLineEnds, type Line } from './lines.ts'
import { scriptNotClosed } from './sections.ts'

const FORM = 'application/x-www-form-urlencoded'

const INLINE_HANDLER = /^[ \t]*>[ \t]*\{%/
const HANDLER_FILE = /^[ \t]*>[ \t].*\.[cm]?[jt]s[ \t]*$/
/** A saved response, or where to save one. It must look like a path, because `>>` also quotes in mail and Markdown. */
const RESPONSE_FILE = /^[ \t]*(?:(?:<>|>>!)[ \t]+[^ \t]|>>[ \t]+[^ \t](?:[^ \t]*|.*\.\w+)[ \t]*$)/
const BODY_FILE = /^<(?:@[\w-]*)?[ \t]+([^ \t<>][^<>]*)$/
const REQUEST_LINE = /^(?:GET|POST|PUT|PATCH|DELETE) (?:https?:\/\/|\/|\{\{)/

/** Takes out the lines that say what to do with the response. They may follow the headers with no blank line. */
export function withoutResponseHandling(lines: Line[]): Line[] {
  const kept: Line[] = []
  let openScript: Line | undefined
  for (const line of lines) {
    if (INLINE_HANDLER.test(line.text)) openScript ??= line
    if (!openScript) kept.push(line)
    else if (line.text.includes('%}')) openScript = undefined
  }
  if (openScript) throw scriptNotClosed(openScript.number)

  const isFile = ({ text }: Line): boolean => HANDLER_FILE.test(text) || RESPONSE_FILE.test(text)
  const last = kept.findLastIndex(line => !isFile(line) && !isFiller(line))
  return kept.filter((line, index) => index <= last || !(isFile(line) || DEFINITION.test(line.text)))
}

/** `type` is the media type, in lower case. */
export function readDraftBody(lines: Line[], type: string, filler: VariableFiller, notes: string[]): string {
  const content = withoutComments(lines, type, notes)
  const stray = content.find(({ text }) => REQUEST_LINE.test(text))
  if (stray && !type.startsWith('multipart/')) {
    notes.push(`Line ${stray.number} of the file looks like a request, but is part of this body. Put ### before it.`)
  }

  // Parts need CRLF. In a file that has it already, a bare LF is content.
  const needsCrlf = type.startsWith('multipart/') && content[0]?.end === '\n'
  const sent = content.map((line) => {
    const path = BODY_FILE.exec(line.text)?.[1]
    if (path !== undefined) notes.push(fileLeftOut(trimSpaces(path)))
    const text = path === undefined ? filler.fill(line.text) : ''
    return { ...line, text, end: line.end && needsCrlf ? '\r\n' : line.end }
  })
  const fields = sent.map(({ text }) => trimSpaces(text)).filter(Boolean)
  return type === FORM && isFormOnLines(fields) ? joinForm(fields) : joinLines(sent)
}

function isFiller({ text }: Line): boolean {
  return BLANK.test(text) || COMMENT.test(text) || DEFINITION.test(text)
}

/** Editors drop every comment line. In Markdown or YAML such a line is more likely content, so there it stays. */
function withoutComments(lines: Line[], type: string, notes: string[]): Line[] {
  const first = lines.find(line => !isFiller(line))
  const looksLikeJson = !first || /^[ \t]*[{[]/.test(first.text)
  const isStructured = type === '' ? looksLikeJson : /json|graphql/.test(type) || type === FORM
  if (isStructured) return lines.filter(({ text }) => !COMMENT.test(text))

  const last = lines.findLastIndex(line => !isFiller(line))
  const isClosed = /xml|^multipart\//.test(type) || BODY_FILE.test(lines[last]?.text ?? '')
  const end = isClosed ? last + 1 : lines.findIndex(({ text }, index) => index > last && BLANK.test(text))
  const kept = lines.filter(({ text }, index) => end === -1 || index < end || !COMMENT.test(text))
  if (kept.some(({ text }) => COMMENT.test(text))) {
    notes.push('The body keeps its lines that begin with # or //, which an editor would leave out as comments.')
  }
  return kept
}

/** REST Client begins each further line with `&`, and JetBrains ends the line before with it. */
function isFormOnLines(lines: string[]): boolean {
  return lines.length > 1 && lines.slice(1).every((line, above) => line.startsWith('&') || lines[above]?.endsWith('&'))
}

function joinForm(lines: string[]): string {
  // JetBrains escapes a character that has a meaning in forms by putting % before it.
  const text = lines.join('').replace(/%([%&+=])/g, (_, character: string) => percentEncodeByte(character))
  const fields = text.split('&').map(field => field.split('=').map(trimSpaces).join('='))
  return encodeAroundReferences(fields.join('&'), /[^!-~]|["<>]/g)
}

/** A query, and then perhaps its variables as JSON. No selection of GraphQL's is empty or begins with a quote. */
export function toGraphQlBody(text: string): string {
  const variablesStart = search(text, /\n[ \t]*\{[ \t\r\n]*["}]/g, 0)
  const query = withoutFinalLineEnds(text.slice(0, variablesStart))
  const operationName = /^[ \t]*(?:query|mutation|subscription)[ \t]+(\w+)/m.exec(query)?.[1]
  const variables = withoutFinalLineEnds(text.slice(variablesStart + 1))

  const tokens: string[] = []
  const problem = walkJson(variables, token => void tokens.push(token))
  return graphQlBody(query, operationName, problem ? variables : tokens.join(''))
}
