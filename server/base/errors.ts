import type { FieldError } from '#shared/field-errors.ts'
import { formatBytes } from '#shared/format.ts'

/** A request that Tapline turns down. The message is for the caller: it names the cause and the cure. */
export class Refusal extends Error {
  readonly statusCode: number
  readonly headers: Record<string, string>
  /** More fields for the JSON reply. */
  readonly details: object
  /** For the log. It is not the `cause`, which h3 would hand to the error handler in place of the refusal. */
  readonly fault: unknown

  constructor(statusCode: number, message: string, options: { headers?: Record<string, string>, details?: object, fault?: unknown } = {}) {
    super(message)
    this.statusCode = statusCode
    this.headers = options.headers ?? {}
    this.details = options.details ?? {}
    this.fault = options.fault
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

/** Work that could not be done now. It says nothing of the request, so it must never become a verdict, a body or a 500. */
export class Overloaded extends Refusal {
  constructor(cause: string, fault?: unknown) {
    super(503, `${cause} Try again.`, { fault, headers: { 'Retry-After': '1' } })
  }
}

/** Made once, because it is thrown when there is no time to spare. */
export const QUEUE_FULL = new Overloaded('Requests are arriving faster than Tapline can store them, so nothing was saved.')

/** Whether the same request could succeed later: the server is overloaded, or its store is down. */
export function isTemporary(error: unknown): boolean {
  return error instanceof Refusal && error.statusCode === 503
}

/** Bad input, with the fields that are at fault. */
export function refuseFields(statusCode: number, message: string, fields: FieldError[]): Refusal {
  return new Refusal(statusCode, message, { details: fields.length > 0 ? { fields } : {} })
}

export function cannotStore(fault: unknown): Refusal {
  return new Refusal(503, 'Tapline cannot write to its store, so this counts as not saved. Try again; if this lasts, the operator should check the log.', {
    fault,
    headers: { 'Retry-After': '5' },
  })
}

export function cannotRead(fault: unknown): Refusal {
  return new Refusal(503, 'Tapline cannot read from its store. Try again; if this lasts, the operator should check the log.', { fault, headers: { 'Retry-After': '5' } })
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

export function errorCode(thrown: unknown): string | undefined {
  const error = withoutQuery(thrown)
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

export function errorMessage(thrown: unknown): string {
  const error = withoutQuery(thrown)
  // When every address of a host refuses, Node's error has no message of its own.
  if (error instanceof AggregateError && !error.message) return errorMessage(error.errors[0])
  return error instanceof Error ? error.message : String(error)
}

/** Drizzle wraps a database's error in one that quotes the query's parameters, which are tenants' data. */
function withoutQuery(error: unknown): unknown {
  return error instanceof Error && 'params' in error && error.cause ? error.cause : error
}
