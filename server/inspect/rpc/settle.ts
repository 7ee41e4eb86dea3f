// Pairs a request with what became of it.
import type { HoldState } from '#shared/holds.ts'
import { awaitsResult, membersOf, type Rpc, type RpcFailure, type RpcId, type RpcMessage } from '#shared/rpc.ts'
import { heldMsOf, type PendingRequest } from '../../base/model.ts'
import { asBatch, type ReadMessage } from './message.ts'

export type Result = Pick<ReadMessage, 'id' | 'status' | 'inputRequired' | 'errorCode' | 'failure' | 'error'>
  & Pick<ReadMessage, 'durationMs' | 'resultBytes' | 'protocolVersion'>

export interface Settlement {
  results: Result[]
  /** What became of the calls that are still without a result. Undefined if one may yet come. */
  end?: { failure: RpcFailure, error: string, durationMs?: number } | undefined
  /** The record that the results are in, if that is another. */
  pair?: string | undefined
  /** The server has begun a conversation with this answer. */
  conversation?: string | undefined
  /** For a stream that only its answer shows to be JSON-RPC. */
  recognisedAs?: Rpc | undefined
}

/** The call never reached its server, and its answer is Tapline's. */
const WITHHELD: Partial<Record<HoldState, RpcFailure>> = { denied: 'denied', interrupted: 'denied', refused: 'denied', abandoned: 'cancelled' }

function isResult({ kind, method, id }: RpcMessage): boolean {
  return kind === 'response' || (kind === 'malformed' && method === null && id !== null)
}

export function resultsOf(message: ReadMessage | undefined, length: number, durationMs: number): Result[] {
  const members: ReadMessage[] = message?.members ?? (message ? [message] : [])
  const resultBytes = Math.round(length / members.length)
  return members.filter(isResult).map(({ id, status, inputRequired, errorCode, failure, error, protocolVersion }) =>
    ({ id, status, inputRequired, errorCode, failure, error, protocolVersion, durationMs, resultBytes }))
}

export function awaits(rpc: Rpc | undefined, id: RpcId): boolean {
  return membersOf(rpc).some(member => awaitsResult(member) && member.id === id)
}

export function cancellation(id: RpcId, durationMs: number): Settlement {
  return { results: [{ id, status: 'error', errorCode: null, failure: 'cancelled', error: 'Its sender cancelled it.', durationMs }] }
}

export function settled<Request extends Pick<PendingRequest, 'rpc' | 'hold'>>(request: Request, settlement: Settlement | undefined): Request {
  const rpc = request.rpc ?? settlement?.recognisedAs
  return rpc && settlement ? { ...request, rpc: settle(rpc, settlement, heldMsOf(request), request.hold && WITHHELD[request.hold.state]) } : request
}

function settle(rpc: Rpc, { results, end, pair, conversation }: Settlement, heldMs: number, withheld: RpcFailure | undefined): Rpc {
  // An error without an id says that the message could not be read, and so answers all of it.
  const forAll = results.find(({ id, status }) => id === null && status === 'error')

  function settleOne(message: RpcMessage): RpcMessage {
    const isOpen = awaitsResult(message)
    if (!isOpen && message.status !== 'ok') return message
    const result = isOpen ? results.find(({ id }) => id === message.id) ?? forAll : undefined
    const failure = isOpen || (message.kind !== 'request' && end?.failure === 'transport') ? end : undefined
    const outcome = result ?? (failure && { ...failure, status: 'error', errorCode: null, resultBytes: undefined } as const)
    if (withheld && (isOpen || message.kind === 'hook')) return { ...message, status: 'error', failure: withheld, errorCode: outcome?.errorCode ?? null, error: outcome?.error }
    if (!outcome) return message
    const { status, errorCode, error, resultBytes, durationMs } = outcome
    const isTimed = isOpen && durationMs !== undefined
    return {
      ...message,
      status,
      inputRequired: result?.inputRequired,
      errorCode,
      failure: outcome.failure,
      error,
      resultBytes,
      durationMs: isTimed ? Math.max(0, Math.round((durationMs - heldMs) * 1000) / 1000) : undefined,
    }
  }

  const agreed = rpc.method === 'initialize' ? results.find(({ id }) => id === rpc.id)?.protocolVersion : undefined
  const outcome = rpc.members ? asBatch(rpc.members.map(settleOne)) : settleOne(rpc)
  return { ...rpc, ...outcome, protocolVersion: agreed ?? rpc.protocolVersion, conversation: rpc.conversation ?? conversation ?? null, pair: pair ?? rpc.pair }
}
