// The request line and the headers, as an editor lets them be written.
import { METHODS } from 'node:http'
import { quote } from '#shared/format.ts'
import { headerText, HTTP_TOKEN, isNamed, trimSpaces, type HeaderPairs } from '#shared/headers.ts'
import type { RequestHead } from '../../../base/model.ts'
import { addField, parseRequestLine, refuseLargeHead, TARGET } from '../../../inspect/wire/head.ts'
import { badLine } from '../../../inspect/wire/saved-file.ts'
import { basicAuthorization, completeUrl, headerLeftOut } from '../draft.ts'
import { encodeAroundReferences, hasReference, type VariableFiller } from '../variables.ts'
import { COMMENT, type Line } from './lines.ts'

const KNOWN_METHODS = new Set([...METHODS, 'GRAPHQL', 'GRPC', 'WEBSOCKET'])
const VERSION = /[ \t](HTTP\/[\d.]+)(?: \(Prior Knowledge\))?$/i

/** What cannot be a word of prose: a variable, localhost, an IPv6 address, or a name with a dot or a port. */
const HOST = /^(?:\{\{|(?:localhost|\[[\da-f:]+\]|[\w-]+(?:\.[\w-]+)+|[\w-]+(?=:\d))(?:[:/?]|$))/i

/** The editor makes the real header from these credentials, and needs the server's help or the time for that. */
const COMPUTED_AUTHORIZATION = /^(Digest|AWS|COGNITO) +[^ =]+ +[^ ]/i

export function readDraftHead(lines: Line[], filler: VariableFiller, notes: string[]): RequestHead {
  const filled = lines
    .filter(({ text }) => !COMMENT.test(text))
    .map(line => ({ ...line, text: filler.fill(line.text) }))
  let size = 0
  for (const { text, number } of filled) refuseLargeHead(size += text.length, number)

  const firstField = filled.findIndex(({ text }, index) => index > 0 && !continuesUrl(text))
  const urlLines = firstField === -1 ? filled : filled.slice(0, firstField)
  const requestLine = readRequestLine(urlLines)

  const fields: HeaderPairs = []
  for (const { text, number } of filled.slice(urlLines.length)) {
    const [name = ''] = text.split(':', 1)
    if (hasReference(name) && !/^[ \t]/.test(name)) notes.push(headerLeftOut(name))
    else addField(fields, text, number)
  }
  for (const field of fields) {
    if (isNamed(field[0], 'authorization')) field[1] = completeAuthorization(field[1], notes)
  }
  return { ...requestLine, rawHeaders: fields }
}

function continuesUrl(text: string): boolean {
  if (/^[ \t]*[?&]/.test(text)) return true
  const name = trimSpaces(text.slice(0, Math.max(text.indexOf(':'), 0)))
  return /^[ \t]/.test(text) && !HTTP_TOKEN.test(name)
}

function readRequestLine(lines: Line[]): Omit<RequestHead, 'rawHeaders'> {
  const lineNumber = lines[0]?.number ?? 1
  // The version may end the first line or the last.
  const pieces = lines.map(({ text }) => trimSpaces(` ${text}`.replace(/[ \t](?:#|\/\/)[ \t].*/, '')))
  const version = pieces.map(piece => VERSION.exec(` ${piece}`)?.[1]).find(Boolean) ?? 'HTTP/1.1'
  const text = pieces.map(piece => trimSpaces(` ${piece}`.replace(VERSION, ''))).join('')

  const [word = ''] = text.split(/[ \t]/, 1)
  const rest = trimSpaces(text.slice(word.length))
  const isKnown = KNOWN_METHODS.has(word.toUpperCase())
  if (hasReference(word) && TARGET.test(rest)) {
    throw badLine(lineNumber, `the method is ${quote(headerText(word))}, which has no value in the file. Define it.`)
  }

  // A host of one word, as in `GET api/users`, must be told from prose such as `Get all users`.
  const hasMethod = HTTP_TOKEN.test(word) && (isUrl(rest) || (isKnown && /^[^ \t/]+\//.test(rest)))
  // Whatever is neither gets the strict reader's account of what is wrong.
  if ((!hasMethod && !isUrl(text)) || /[ \t]HTTP\//i.test(text)) return parseRequestLine(text, lineNumber)

  const method = hasMethod ? (isKnown ? word.toUpperCase() : word) : 'GET'
  const written = encodeAroundReferences(hasMethod ? rest : text, /[ \t]/g).replaceAll(' ', '%20')
  const url = method === 'CONNECT' ? written : completeUrl(written)
  return parseRequestLine(`${method} ${url} ${version}`, lineNumber)
}

function isUrl(text: string): boolean {
  return TARGET.test(text) || HOST.test(text) || /^https?:/i.test(text)
}

function completeAuthorization(value: string, notes: string[]): string {
  const scheme = COMPUTED_AUTHORIZATION.exec(value)?.[1]
  if (scheme) notes.push(`The ${scheme} credentials are kept as written. An editor would compute the header from them.`)

  const credentials = /^Basic +(.*)$/i.exec(value)?.[1]
  // Base64 has neither a space nor a colon.
  if (credentials === undefined || !/[ :]/.test(credentials) || hasReference(credentials)) return value
  return basicAuthorization(credentials.replace(/^([^ :]+):? +/, '$1:'))
}
