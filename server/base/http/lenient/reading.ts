// What was odd about a request. A well-formed one has no reading, and so pays for none of this.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Quirk } from '#shared/quirks.ts'
import { Refusal } from '../../errors.ts'

/** Where the request ends is in doubt, so it is neither answered as usual nor sent on. */
export class Malformed extends Refusal {
  constructor(reason: string, statusCode = 400) {
    super(statusCode, reason)
  }
}

export interface Fault {
  refusal: Malformed
  /** The bytes from the place of the fault on. The request's stream has only those that came before. */
  rest: Promise<Buffer>
}

export interface Reading {
  quirks: Set<Quirk>
  fault?: Fault
}

const readings = new WeakMap<IncomingMessage, Reading>()

/** It can grow until the request's body has ended. */
export function readingOf(request: IncomingMessage): Reading | undefined {
  return readings.get(request)
}

export function quirksOf(reading: Reading | undefined): Quirk[] | undefined {
  return reading?.quirks.size ? [...reading.quirks] : undefined
}

/** Marks a request as odd. That makes it the last on its connection, so that nothing can hide behind it. */
export function markOdd(response: ServerResponse, quirks: Iterable<Quirk> = []): Reading {
  let reading = readings.get(response.req)
  if (!reading) {
    reading = { quirks: new Set() }
    readings.set(response.req, reading)
    closeAfter(response)
  }
  for (const quirk of quirks) reading.quirks.add(quirk)
  return reading
}

export function closeAfter(response: ServerResponse): void {
  const { socket } = response.req
  response.shouldKeepAlive = false
  // An answer that has begun has already promised to keep the connection.
  void whenAnswered(response).then(() => socket.destroySoon())
}

/** Resolves once an answer is out, or never will be. */
export async function whenAnswered(response: ServerResponse | undefined): Promise<void> {
  if (!response || response.closed || response.req.socket.destroyed) return
  await new Promise((resolve) => {
    response.once('close', resolve)
    response.req.socket.once('close', resolve)
  })
}
