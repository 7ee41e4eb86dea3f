import type { IncomingMessage } from 'node:http'
import type { Spool } from '../store/bodies/spool.ts'

export type Ending = 'complete' | 'aborted' | 'stalled' | 'too-large'

export interface ReceiveLimits {
  maxBodyBytes: number
  uploadTimeout: number
}

/**
 * Moves a request's body into a spool, and says how it ended. Whatever arrived before a broken
 * connection is kept. Written with events because an async iterator drops that, and costs more.
 */
export function receiveBody(request: IncomingMessage, spool: Pick<Spool, 'write' | 'length'>, limits: ReceiveLimits): Promise<Ending> {
  return new Promise((resolve, reject) => {
    let isWriting = false
    let isOver = false
    const stall = setTimeout(() => isWriting ? stall.refresh() : end('stalled'), limits.uploadTimeout)

    function stop(): void {
      isOver = true
      clearTimeout(stall)
      request.off('readable', pump).off('close', pump)
    }

    function end(ending: Ending): void {
      stop()
      resolve(ending)
    }

    function pump(): void {
      if (isWriting || isOver) return
      for (let chunk = read(request); chunk !== null; chunk = read(request)) {
        if (spool.length + chunk.length > limits.maxBodyBytes) return end('too-large')
        const writing = spool.write(chunk)
        if (writing) return waitFor(writing)
      }
      if (request.complete) end('complete')
      else if (request.destroyed) end('aborted')
      else stall.refresh()
    }

    function waitFor(writing: Promise<void>): void {
      isWriting = true
      writing.then(() => {
        isWriting = false
        pump()
      }, (error: unknown) => {
        stop()
        reject(error)
      })
    }

    pump()
    if (!isOver) request.on('readable', pump).on('close', pump)
  })
}

function read(request: IncomingMessage): Buffer | null {
  return request.read() as Buffer | null
}
