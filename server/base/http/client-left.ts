import type { ServerResponse } from 'node:http'
import { errorCode } from '../errors.ts'

/** Whether piping into a response failed only because its client has hung up. */
export function isClientGone(error: unknown): boolean {
  return ['ERR_STREAM_PREMATURE_CLOSE', 'ERR_STREAM_UNABLE_TO_PIPE'].includes(errorCode(error) ?? '')
}

/**
 * Aborts when the response is over or its client has hung up. The server keeps half-closed sockets
 * open, so that `nc` and its like get their answer; a hang-up then shows only as the socket's end.
 */
export function whenClientLeaves(response: ServerResponse): AbortSignal {
  const { socket } = response.req
  if (response.closed || socket.destroyed || socket.readableEnded) return AbortSignal.abort()

  const left = new AbortController()
  const abort = (): void => {
    socket.off('end', abort).off('close', abort)
    left.abort()
  }
  socket.once('end', abort).once('close', abort)
  response.once('close', abort)
  return left.signal
}
