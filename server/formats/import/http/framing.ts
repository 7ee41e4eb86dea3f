// Tells bytes that were saved from the wire, which must not change, from text that was written for an editor.
import { HTTP_TOKEN } from '#shared/headers.ts'
import { fitToLength } from '../../raw-http/parse.ts'
import { search } from './lines.ts'

/** The blank line between the two belongs to neither. */
export function splitAtBlankLine(request: string): { head: string, body: string } {
  const headEnd = search(request, /\n[ \t\r]*\n/g, 0)
  const bodyStart = request.indexOf('\n', headEnd + 1) + 1 || request.length
  return { head: request.slice(0, headEnd + 1), body: request.slice(bodyStart) }
}

/** Whether the framing accounts for all that follows the head, so that none of it is an editor's syntax. */
export function isVouchedFor(request: string): boolean {
  const { head, body } = splitAtBlankLine(request)
  if (hasChunks(head, body)) return true
  const length = declaredLength(head)
  if (length === undefined) return false
  return fitToLength(body, length, head.endsWith('\r\n')) !== undefined || isRawDownload(request)
}

/** Whether it has the strict form of Tapline's raw download, whose body is short if the sender broke off. */
export function isRawDownload(request: string): boolean {
  const { head, body } = splitAtBlankLine(request)
  const [requestLine = '', ...fields] = head.slice(0, -2).split('\r\n')
  const target = /^[^ ]+ ([^ \n]+) HTTP\/1\.[01]$/.exec(requestLine)?.[1]
  if (target === undefined || !request.startsWith('\r\n', head.length)) return false
  if (!fields.every(field => HTTP_TOKEN.test(field.slice(0, Math.max(field.indexOf(': '), 0))))) return false

  const namesItsHost = /^[/*]/.test(target) || (/^\w+:\/\//.test(target) && /^host:/im.test(head))
  return namesItsHost && (hasChunks(head, body) || /^[\r\n]*$/.test(body.slice(declaredLength(head) ?? 0)))
}

export function hasFramingHeader(head: string): boolean {
  return /^[ \t]*(?:content-length|transfer-encoding)[ \t]*:/im.test(head)
}

function hasChunks(head: string, body: string): boolean {
  return /^[ \t]*transfer-encoding[ \t]*:.*chunked/im.test(head) && /^[\da-f]{1,12}[ \t]*(?:;.*)?\r?\n/i.test(body)
}

function declaredLength(head: string): number | undefined {
  const digits = /^[ \t]*content-length[ \t]*:[ \t]*(\d+)/im.exec(head)?.[1]
  return digits === undefined ? undefined : Number(digits)
}
