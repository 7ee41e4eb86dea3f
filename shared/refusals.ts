// How each protocol says that a request is allowed or denied.
import { rawNumber } from './long-numbers.ts'
import { isStatelessRevision, membersOf, type Rpc, type RpcMessage } from './rpc.ts'

/** MCP asks that an application's own codes lie outside JSON-RPC's reserved range. */
const DENIED = 403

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
  const resultType = isStatelessRevision(protocolVersion) ? 'complete' : undefined
  return { result: { resultType, content: [{ type: 'text', text: reason }], isError: true } }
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

interface HookOutput {
  continue?: unknown
  /** The older form of `permissionDecision`. */
  decision?: unknown
  hookSpecificOutput?: { hookEventName?: unknown, permissionDecision?: unknown, decision?: { behavior?: unknown } | null } | null
}

/** Whether Claude Code would act on this reply to its hook. With any other it goes on as if there were no hook. */
export function decidesHook(event: string, body: string): boolean {
  const { continue: goesOn, decision, hookSpecificOutput: output } = parseHookOutput(body)
  if (goesOn === false) return true
  const isForEvent = output?.hookEventName === event
  if (event !== 'PreToolUse') return isForEvent && isOneOf(output?.decision?.behavior, 'allow', 'deny')
  return isOneOf(decision, 'approve', 'block') || (isForEvent && isOneOf(output?.permissionDecision, 'allow', 'deny', 'ask', 'defer'))
}

export function noDecisionIn(event: string): string {
  const example = hookReply(event, 'deny', 'The reason')
  return `This answer carries no decision, so Claude Code would go on as if there were no hook. Approve, deny, or answer like this: ${example}`
}

function parseHookOutput(body: string): HookOutput {
  try {
    return JSON.parse(body) as HookOutput | null ?? {}
  }
  catch {
    return {}
  }
}

function isOneOf(value: unknown, ...words: string[]): boolean {
  return typeof value === 'string' && words.includes(value)
}
