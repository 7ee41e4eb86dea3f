// Where a feature joins the flow. The hooks are in the order in which a request meets them.
// Every capture passes the first two, so one that has nothing to do must return at once, and without a promise.
import type { AnswerHead } from '../base/http/exchange.ts'
import type { Endpoint, PendingRequest, RecordedResponse, StoredRequest } from '../base/model.ts'
import type { Settlement } from '../inspect/rpc/settle.ts'
import type { Sample } from '../inspect/text.ts'
import type { Arrival } from './arrival.ts'

export interface Plugin {
  /** Adds what it can tell of a request, before any rule sees it. `sample` is the start of the body, unpacked. */
  inspect?: (endpoint: Endpoint, request: PendingRequest, arrival: Arrival, sample: Sample) => Promise<void> | undefined
  /** The request is no preflight, handshake or forgery, and the rules come next. */
  accept?: (endpoint: Endpoint, request: PendingRequest) => void
  /** A target's answer has begun. Gives a reader for a copy of it, if the feature wants one. */
  tap?: (tapped: Tapped) => AnswerTap | undefined
}

export interface Tapped {
  endpoint: Endpoint
  request: StoredRequest
  answer: AnswerHead
  /** A reading of `performance.now()`. */
  startedAt: number
}

export interface AnswerTap {
  /** The chunk goes on to the sender once this resolves. It must not reject. */
  saw: (chunk: Buffer) => Promise<void>
  end: (response: Omit<RecordedResponse, 'body'>, hasSenderLeft: boolean) => Promise<TapResult>
}

export interface TapResult {
  /** What the answer means for its call. */
  settlement?: Settlement | undefined
  /** What the owner should know, if the tap could not do its work. */
  problem?: string | undefined
}
