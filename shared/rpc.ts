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

export function titleOf({ kind, method, tool, members }: RpcMessage & Pick<Rpc, 'members'>): string {
  if (members) return `Batch of ${members.length}`
  if (kind === 'malformed') return 'Malformed message'
  return [method ?? (kind === 'stream' ? 'Event stream' : 'Result'), tool].filter(Boolean).join(' · ')
}
