// What is known of a JSON-RPC message, and the API's shapes for the views of such traffic.
import type { Rpc, RpcMessage } from './schemas/replies/rpc.ts'

export { RPC_FAILURES, RPC_KINDS } from './enums.ts'
export type { Health } from './schemas/replies/alerts.ts'
export type {
  ApiCall, ApiToolList, Party, Rpc, RpcFailure, RpcId, RpcMessage, ToolChange,
} from './schemas/replies/rpc.ts'
export type { CallsReport, CallStats } from './schemas/replies/stats.ts'

/** Names a conversation where the protocol does not. */
export const CONVERSATION_HEADER = 'Tapline-Conversation'

/** The methods of records that were not HTTP requests. Node's parser takes none of them, so no sender to a capture URL can claim one. */
export const PSEUDO_METHODS = { client: 'STDIN', server: 'STDOUT', event: 'EVENT', call: 'CALL' } as const

const NOT_HTTP: string[] = Object.values(PSEUDO_METHODS)

export function isPseudoMethod(method: string): boolean {
  return NOT_HTTP.includes(method)
}

export function membersOf(rpc: Rpc | undefined): RpcMessage[] {
  return rpc ? rpc.members ?? [rpc] : []
}

/** A call whose server has asked for input is unfinished too, but nothing more will come under its id. */
export function awaitsResult({ status, inputRequired }: RpcMessage): boolean {
  return status === 'pending' && !inputRequired
}

/** From revision 2026-07-28 on, each request stands alone, and each result says of which type it is. */
export function isStatelessRevision(protocolVersion: string | null | undefined): boolean {
  return (protocolVersion ?? '') >= '2026-07-28'
}

export function titleOf({ kind, method, tool, members }: RpcMessage & Pick<Rpc, 'members'>): string {
  if (members) return `Batch of ${members.length}`
  if (kind === 'malformed') return 'Malformed message'
  return [method ?? (kind === 'stream' ? 'Event stream' : 'Result'), tool].filter(Boolean).join(' · ')
}
