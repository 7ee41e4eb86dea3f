import type { Outcome, Source } from '../api.ts'
import type { HeaderPairs } from '../headers.ts'
import type { Rpc } from '../rpc.ts'

/** A request as a filter sees it. */
export interface Subject {
  method: string
  url: string
  rawHeaders: HeaderPairs
  trailers: HeaderPairs
  createdAt: number
  clientIp: string
  remoteIp: string
  source: Source
  outcome: Outcome
  quirks?: string[] | undefined
  pinned?: boolean
  note?: string | undefined
  label?: string | undefined
  body: { length: number } | null
  response: { status: number, durationMs: number, error: string | null, rule?: string | undefined } | null
  signature?: { status: string } | undefined
  mirror?: { state: string } | undefined
  rpc?: Rpc | undefined
  hold?: { state: string, rule: string } | undefined
  fingerprint?: string | undefined
  isRedacted?: boolean | undefined
  /** Its body is still to come, so only its head can be judged. */
  isArriving?: boolean
  /** The fields whose values whoever is judging does not know. A term on one leaves the match open. */
  unknown?: string[]
  /** For one member of a JSON-RPC batch, the whole. Its label and its fingerprint count for each member too. */
  batch?: Subject
  memberFingerprints?: (string | undefined)[] | undefined
}

/** A request's decoded bodies. They are read only when the rest of the request leaves the match open. */
export interface Content {
  /** Undefined for a binary body. */
  text: string | undefined
  /** The body, and that of the response, as far as they can be read as text. */
  searchable: string[]
  /** Those of a form, URL-encoded or multipart. */
  fields: [name: string, value: string][]
  /** Only the start of the body is here. A term that finds nothing in it then leaves the match open. */
  isCut?: boolean
  /** For one member of a batch, its place in that. A path can begin with it, as it would on the whole. */
  index?: number
  /** The text as JSON, left here by the first term that asks. */
  json?: { value: unknown }
}

export function isError({ outcome, response, rpc }: Subject): boolean {
  // A result that is a record of its own counts with its request.
  if (rpc?.status === 'error') return rpc.kind !== 'response' || !rpc.pair
  // A client hangs up on a stream once it has what it came for.
  if (rpc?.inputRequired || (rpc?.status === 'ok' && rpc.kind !== 'hook')) return false
  return outcome !== 'complete' || (response !== null && (response.status >= 400 || response.error !== null))
}
