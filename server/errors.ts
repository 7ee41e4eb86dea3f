import { formatBytes } from '#shared/format.ts'

/** A request that Tapline turns down. The message is for the caller: it names the cause and the cure. */
export class Refusal extends Error {
  readonly statusCode: number
  readonly headers: Record<string, string>
  /** More fields for the JSON reply. */
  readonly details: object

  constructor(statusCode: number, message: string, options: ErrorOptions & { headers?: Record<string, string>, details?: object } = {}) {
    super(message, options)
    this.statusCode = statusCode
    this.headers = options.headers ?? {}
    this.details = options.details ?? {}
  }
}

/** A search or a wait was ended from outside. An empty result would tell a test that its webhook never came. */
export class CalledOff extends Refusal {
  constructor() {
    super(503, 'This was called off by a restart, a logout or a revoked key. Ask again.', { headers: { 'Retry-After': '1' } })
  }
}

/** Something that the operator must change before the server can run. Printed without a stack trace. */
export class StartupError extends Error {}

export function cannotStore(cause: unknown): Refusal {
  return new Refusal(503, 'Tapline cannot write to its store, so nothing was saved. Try again; if this lasts, the operator should check the disk and the log.', {
    cause,
    headers: { 'Retry-After': '5' },
  })
}

export function unknownEndpoint(): Refusal {
  return new Refusal(404, 'No such endpoint. Check the id; the endpoint may have been deleted or have expired.')
}

export function unknownRequest(): Refusal {
  return new Refusal(404, 'No such request on this endpoint. Check the id; the request may have been deleted or have expired.')
}

export function bodyTooLarge(limit: number): Refusal {
  return new Refusal(413, `The body is larger than this server's limit of ${formatBytes(limit)}. Send less, or have the operator raise MAX_BODY_BYTES.`)
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
