import type { ApiSearchStep } from '../shared/api.ts'
import type { Connection } from './connection.ts'
import { toCapturedRequest, type CapturedRequest } from './request.ts'

const MAX_STEP_MATCHES = 1000

export interface PageOptions {
  limit?: number | undefined
  /** Only requests with a lower `seq`. */
  before?: number | undefined
  /** Only requests with a higher `seq`, and the oldest first. */
  after?: number | undefined
  signal?: AbortSignal | undefined
}

export interface SearchStep {
  /** The matches that were found since the last step, if any. */
  requests: CapturedRequest[]
  /** How many requests the search has looked at so far. */
  examined: number
  /** How many are stored. */
  total: number
  isLast: boolean
}

type FetchStep = (query: Omit<PageOptions, 'signal'> & { q: string }) => Promise<ApiSearchStep>

/** Asks for a step only when the caller wants it, so a caller who stops leaves nothing running on the server. */
export async function* searchInSteps(
  connection: Connection,
  filter: string,
  { limit = Infinity, before, after }: PageOptions,
  fetchStep: FetchStep,
): AsyncGenerator<SearchStep> {
  requireFilter(filter)
  const bounds = { before, after }
  const cursor = after === undefined ? 'before' : 'after'
  let wanted = limit
  let examined = 0
  let isLast = false
  while (!isLast) {
    const step = await fetchStep({ ...bounds, q: filter, limit: Math.min(wanted, MAX_STEP_MATCHES) })
    bounds[cursor] = step.next ?? undefined
    wanted -= step.requests.length
    examined += step.examined
    isLast = step.next === null || wanted === 0
    const requests = step.requests.map(request => toCapturedRequest(connection, request))
    // Requests that were looked at can have been deleted since.
    yield { requests, examined, total: Math.max(step.total, examined), isLast }
  }
}

/** Options in the filter's place would be sent as the words "[object Object]", and match nothing. */
export function requireFilter(filter: unknown): void {
  if (typeof filter === 'string') return
  const cure = 'Give \'\' to match every request, and the options after it.'
  throw new TypeError(`The first argument is the filter, a string. ${cure}`)
}
