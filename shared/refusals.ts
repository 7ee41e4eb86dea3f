// How each protocol says that a request is allowed or denied.
import { rawNumber } from './long-numbers.ts'
import { membersOf, type Rpc, type RpcMessage } from './rpc.ts'

/** MCP asks that an application's own codes lie outside JSON-RPC's reserved range. */
const DENIED = 403

/** From this revision on, every result says of which type it is. */
const FIRST_WITH_RESULT_TYPE = '2026-07-28'

/** The JSON-RPC reply to a denied message. Undefined if it asks for none. */
export function rpcDenial(rpc: Rpc, reason: string): string | undefined {
  const replies = membersOf(rpc).filter(({ id, method }) => id !== null && method !== null).map(message => ({
    jsonrpc: '2.0',
    id: message.isLongId ? rawNumber(String(message.id)) : message.id,
    ...outcomeOf(message, rpc, reason),
  }))
  return replies.length === 0 ? undefined : JSON.stringify(rpc.members ? replies : replies[0])
}

/** A model is shown a tool's failure and can act on it, whereas many clients keep a protocol error to themselves. */
function outcomeOf({ kind, method }: RpcMessage, { protocolVersion }: Rpc, reason: string): object {
  if (kind !== 'request' || method !== 'tools/call') return { error: { code: DENIED, message: reason } }
  return { result: { ...(protocolVersion ?? '') >= FIRST_WITH_RESULT_TYPE && { resultType: 'complete' }, content: [{ type: 'text', text: reason }], isError: true } }
}

/** The two events of Claude Code that take a decision: https://code.claude.com/docs/en/hooks */
export const PERMISSION_EVENTS = ['PermissionRequest', 'PreToolUse']

export type HookVerdict = 'allow' | 'deny' | 'ask'

export function hookReply(hookEventName: string, verdict: HookVerdict, reason: string, updatedInput?: unknown): string {
  const output = hookEventName === 'PreToolUse'
    ? { permissionDecision: verdict, permissionDecisionReason: reason, updatedInput }
    : { decision: { behavior: verdict, message: verdict === 'deny' ? reason : undefined, updatedInput } }
  return JSON.stringify({ hookSpecificOutput: { hookEventName, ...output } })
}
