import type { Logger } from 'pino'
import type { HeaderPairs } from '#shared/headers.ts'
import { CalledOff, Refusal } from '../errors.ts'

export interface Reply {
  status: number
  rawHeaders: HeaderPairs
  body: Buffer | null
}

export function refusalReply({ statusCode, message, headers, details }: Refusal): Reply & { body: Buffer } {
  const body = Buffer.from(JSON.stringify({ statusCode, message, ...details }))
  return {
    status: statusCode,
    rawHeaders: [['Content-Type', 'application/json; charset=utf-8'], ['Content-Length', String(body.length)], ...Object.entries(headers)],
    body,
  }
}

const lastLoggedAt = new WeakMap<Logger, number>()

/** Whatever was thrown, as something safe to tell the caller. What is the server's fault is logged. */
export function toRefusal(error: unknown, log: Logger): Refusal {
  if (!(error instanceof Refusal)) {
    log.error({ err: error }, 'A request failed unexpectedly')
    return new Refusal(500, 'Tapline failed unexpectedly. The server\'s log has the details.')
  }
  // A full disk fails every request alike, and logging each would only fill it again.
  if (error.statusCode >= 500 && !(error instanceof CalledOff) && performance.now() - (lastLoggedAt.get(log) ?? -Infinity) > 1000) {
    lastLoggedAt.set(log, performance.now())
    log.error({ err: error.fault }, error.message)
  }
  return error
}
