// Editors and Postman keep a request as a draft, which the client completes when it sends it. These are the steps that
// they have in common. All text here has a character for each byte, except for notes.
import * as z from 'zod'
import { quote } from '#shared/format.ts'
import { firstHeader, headerText, type HeaderPairs } from '#shared/headers.ts'
import { headBytesOf } from '../../base/model.ts'
import * as part from './record.ts'
import { hasReference } from './variables.ts'

/** A piece ends once it has made this much, because variables let a short text stand for large requests. */
export const MAX_PIECE_OUTPUT_BYTES = 1024 * 1024

/** As much as the API lets a note be edited to. */
const MAX_NOTE_LENGTH = 2000

export const draftHead = z.object({ method: part.method, url: part.target, rawHeaders: part.headerPairs })

/** The clients assume http:// where the scheme is missing, make up for missing slashes, and send no fragment. */
export function completeUrl(url: string): string {
  const sent = url.replace(/#.*/s, '').replace(/^(https?):\/?(?=[a-z[])/i, '$1://')
  return /^(?:\/|\*$|[a-z][a-z\d+.-]*:\/\/)/i.test(sent) ? sent : `http://${sent}`
}

/** Credentials with a variable that has no value stay readable, since base64 would hide it. */
export function basicAuthorization(credentials: string): string {
  return `Basic ${hasReference(credentials) ? credentials : btoa(credentials)}`
}

/** `variables` is JSON text, which is not parsed because it may hold a reference that has no value. */
export function graphQlBody(query: string, operationName: string | undefined, variables: string | undefined): string {
  const fields = [`"query":${JSON.stringify(query)}`]
  if (operationName) fields.push(`"operationName":${JSON.stringify(operationName)}`)
  if (variables) fields.push(`"variables":${variables}`)
  return `{${fields.join(',')}}`
}

export function withDefaultType(headers: HeaderPairs, type: string | undefined): HeaderPairs {
  if (type === undefined || firstHeader(headers, 'content-type') !== undefined) return headers
  return [...headers, ['Content-Type', type]]
}

export function fileLeftOut(path: string): string {
  return `The body lacks the content of ${quote(headerText(path), 200)}, because an import reads no other file.`
}

export function headerLeftOut(name: string): string {
  return `The header ${quote(headerText(name))} is left out, because HTTP does not allow its name or value.`
}

export function toNote(notes: (string | undefined)[]): string | undefined {
  return [...new Set(notes)].filter(Boolean).join('\n').slice(0, MAX_NOTE_LENGTH).toWellFormed() || undefined
}

export function toBytes(text: string): Uint8Array {
  // A copy, because a small Buffer is a view of a shared pool, all of which would cross to the main thread.
  return new Uint8Array(Buffer.from(text, 'latin1'))
}

export function sizeOf({ head, body }: part.ImportedRequest): number {
  return headBytesOf(head) + body.length
}
