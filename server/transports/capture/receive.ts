import type { IncomingMessage } from 'node:http'
import { freeChunk } from '../../base/free-chunk.ts'
import type { Spool } from '../../store/bodies/spool.ts'

/** Less than a spool holds in memory, so that writing it takes no wait. */
const MAX_ARRIVED_BYTES = 64 * 1024

export type UploadEnd = 'complete' | 'aborted' | 'stalled' | 'too-large'

export interface ReceiveLimits {
  maxBodyBytes: number
  uploadTimeout: number
}

/** A small body usually comes with its headers. Taking it from there spares the timer and the listeners of `receiveBody`. */
export function takeIfArrived(request: IncomingMessage, spool: Spool): boolean {
  const length = Number(request.headers['content-length'])
  if (request.readableLength !== length || length > MAX_ARRIVED_BYTES) return false
  if (length > 0) void spool.write(request.read() as Buffer)
  return true
}

/**
 * Moves a request's body into a spool, and says how it ended. Whatever arrived before a broken
 * connection is kept. Written with events because an async iterator drops that, and costs more.
 */
export function receiveBody(request: IncomingMessage, spool: Spool, limits: ReceiveLimits): Promise<UploadEnd> {
  return new Promise((resolve, reject) => {
    let isOver = false
    let isWriting = false
    const stall = setTimeout(() => isWriting ? stall.refresh() : end('stalled'), limits.uploadTimeout)

    function end(how: UploadEnd): void {
      isOver = true
      clearTimeout(stall)
      resolve(how)
    }

    function take(chunk: Buffer): void {
      if (isOver) return
      if (spool.length + chunk.length > limits.maxBodyBytes) return end('too-large')
      const writing = spool.write(chunk)
      if (!writing) return void stall.refresh()

      isWriting = true
      request.pause()
      writing.then(() => {
        if (!spool.holdsChunks) freeChunk(chunk)
        isWriting = false
        stall.refresh()
        request.resume()
        settle()
      }, (error: unknown) => {
        reject(error)
        end('aborted')
      })
    }

    function settle(): void {
      if (isOver || isWriting) return
      if (request.readableEnded) return end('complete')
      if (!request.destroyed) return
      // A destroyed stream emits no more, but still holds what it had read from the socket.
      request.off('data', take)
      const rest = request.read() as Buffer | null
      if (rest === null) return end(request.complete ? 'complete' : 'aborted')
      take(rest)
      settle()
    }

    request.on('data', take).on('end', settle).on('close', settle)
    settle()
  })
}
