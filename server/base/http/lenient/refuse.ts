// For bytes that belong to no request that could be listed.
import { STATUS_CODES, type ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { errorCode, Refusal } from '../../errors.ts'
import { refusalReply } from '../refusal-reply.ts'
import { whenAnswered } from './reading.ts'
import { HEAD_TOO_LARGE } from './request-parser.ts'

/**
 * Ends the connection, but only once the answer that is `owed` has gone out: that one is in its request's record.
 * `unfinished` is the answer to the refused request itself, if that has reached a handler.
 */
export async function refuseAfter(
  socket: Socket, owed: ServerResponse | undefined, refusal: Refusal | undefined, unfinished?: ServerResponse,
): Promise<void> {
  await whenAnswered(owed)
  if (refusal && socket.writable && !unfinished?.headersSent) {
    const { status, rawHeaders, body } = refusalReply(refusal)
    const head = [`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, ...rawHeaders.map(pair => pair.join(': ')), 'Connection: close']
    socket.write(`${head.join('\r\n')}\r\n\r\n${body.toString()}`)
  }
  socket.destroySoon()
}

export function whyUnreadable(error: Error): Refusal {
  switch (errorCode(error)) {
    case 'HPE_HEADER_OVERFLOW': return HEAD_TOO_LARGE
    case 'HPE_INVALID_EOF_STATE': return new Refusal(400, 'The connection ended before the body was complete.')
    case 'ERR_HTTP_REQUEST_TIMEOUT': return new Refusal(408, 'The request took too long to arrive.')
    default: return new Refusal(400, `This is not valid HTTP/1.1: ${'reason' in error ? String(error.reason) : error.message}.`)
  }
}
