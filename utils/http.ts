import type { FieldError } from '#shared/field-errors.ts'

/** A call that failed, with a message for the user. Status 0 means that the server could not be reached. */
export class ApiError extends Error {
  readonly status: number
  readonly fields: FieldError[]

  constructor(status: number, message: string, fields: FieldError[] = []) {
    super(message)
    this.status = status
    this.fields = fields
  }
}

export interface CallOptions {
  method?: string
  json?: unknown
  body?: Blob | string
  headers?: Record<string, string>
  signal?: AbortSignal
}

/** A URL on this server, which may live under a sub-path. */
export function appUrl(path: string, query: Record<string, string | number | undefined> = {}): string {
  const parameters = new URLSearchParams(Object.entries(query).flatMap(([name, value]) => value === undefined || value === '' ? [] : [[name, String(value)]]))
  return useRuntimeConfig().app.baseURL + path + (parameters.size > 0 ? `?${parameters}` : '')
}

let isLeaving = false

/** Calls fail together when a login ends, and each further navigation would cancel the one under way. */
export function leaveForLogin(query = ''): void {
  if (isLeaving) return
  isLeaving = true
  // Going back can revive this page as it was.
  addEventListener('pageshow', () => isLeaving = false, { once: true })
  location.assign(appUrl('login') + query)
}

export async function call(url: string, { json, ...options }: CallOptions = {}): Promise<Response> {
  const jsonHeaders = { ...options.headers, 'Content-Type': 'application/json' }
  const init = json === undefined ? options : { ...options, body: JSON.stringify(json), headers: jsonHeaders }
  const sentAt = Date.now()
  const response = await fetch(url, init).catch((error: unknown) => {
    throw options.signal?.aborted ? error : new ApiError(0, 'Tapline cannot be reached. Check that the server is running.')
  })
  noteServerTime(response, sentAt)
  if (response.ok) return response

  if (response.status === 401 && !url.endsWith('auth/login')) leaveForLogin(location.pathname === appUrl('inbox') ? '?inbox' : location.search)
  const refusal = await response.json().catch(() => undefined) as { message?: string, fields?: FieldError[] } | undefined
  throw new ApiError(response.status, refusal?.message ?? `The server answered ${response.status}.`, refusal?.fields)
}

export async function callJson<Reply>(url: string, options?: CallOptions): Promise<Reply> {
  return await (await call(url, options)).json() as Reply
}

/** The first bytes of a download. The rest is never fetched. */
export async function callBytes(url: string, limit: number, signal?: AbortSignal): Promise<Uint8Array<ArrayBuffer>> {
  const reader = (await call(url, { signal })).body?.getReader()
  const pieces: Uint8Array<ArrayBuffer>[] = []
  for (let size = 0; reader && size < limit;) {
    const { value } = await reader.read()
    if (!value) break
    pieces.push(value)
    size += value.length
  }
  await reader?.cancel()
  return new Uint8Array(await new Blob(pieces).slice(0, limit).arrayBuffer())
}

export function download(url: string): void {
  Object.assign(document.createElement('a'), { href: url, download: '' }).click()
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
