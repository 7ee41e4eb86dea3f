import { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { markOdd, readingOf } from './lenient/reading.ts'

/** For a CONNECT, Node stops parsing and hands over the bare socket. This makes a request like any other of it, and no tunnel follows. */
export function asPlainExchange(connect: IncomingMessage, socket: Socket, alreadyRead: Buffer): [IncomingMessage, ServerResponse] {
  const { method, url, httpVersion, httpVersionMajor, httpVersionMinor, rawHeaders, headers } = connect
  const request = Object.assign(new IncomingMessage(socket), { method, url, httpVersion, httpVersionMajor, httpVersionMinor, rawHeaders, headers })

  let missing = Number(headers['content-length'] ?? 0)
  const take = (bytes: Buffer): void => {
    if (request.complete) return
    // A copy, because the reader may free what it is given.
    if (!request.push(Buffer.from(bytes.subarray(0, missing)))) socket.pause()
    missing -= bytes.length
    request.complete = missing <= 0
    if (request.complete) request.push(null)
  }
  const abort = (): void => void (request.complete || request.destroy())
  take(alreadyRead)
  socket.on('data', take).on('end', abort).on('close', abort).on('error', () => socket.destroy())

  const response = lastResponseTo(request)
  const reading = readingOf(connect)
  if (reading) markOdd(response, reading.quirks)
  return [request, response]
}

/** The way to answer on a socket that Node has handed over. It closes the socket. */
export function lastResponseTo(request: IncomingMessage): ServerResponse {
  const response = new ServerResponse(request)
  response.shouldKeepAlive = false
  response.assignSocket(request.socket)
  return response.on('finish', () => request.socket.destroySoon())
}
