// A request that was read leniently, in the form that Node gives any other.
import { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import { joinHeaders } from '#shared/headers.ts'
import type { RequestLine } from './request-line.ts'
import type { RequestParser } from './request-parser.ts'

/** `rawHeaders` are as they were sent. `headers` state the framing once, and as it was understood. */
export function toIncomingMessage(socket: Socket, line: RequestLine, { headers: fields, framing }: RequestParser): IncomingMessage {
  const headers = joinHeaders(fields)
  if (framing !== 'chunked') delete headers['transfer-encoding']
  if (typeof framing === 'number' && 'content-length' in headers) headers['content-length'] = String(framing)
  else delete headers['content-length']
  if (framing === undefined) delete headers.expect

  const [httpVersionMajor, httpVersionMinor] = line.httpVersion.split('.').map(Number)
  return Object.assign(new IncomingMessage(socket), line, { httpVersionMajor, httpVersionMinor, headers, rawHeaders: fields.flat() })
}

export function endBody(request: IncomingMessage, { trailers }: RequestParser): void {
  request.rawTrailers = trailers.flat()
  request.complete = true
  request.push(null)
}

/** Tells the request's reader that its body is not whole. Node would close the socket too, and leave no way to answer. */
export function breakOffBody(request: IncomingMessage): void {
  request._destroy = (_error, done) => done()
  request.destroy()
}
