import type { ApiHold, HoldState } from '#shared/holds.ts'
import type { Health, RpcFailure } from '#shared/rpc.ts'

export const FAILURE_LABELS: Record<RpcFailure, string> = {
  protocol: 'Protocol error',
  tool: 'Tool error',
  transport: 'No result',
  cancelled: 'Cancelled',
  denied: 'Denied',
  malformed: 'Malformed',
}

export const HEALTH_LOOKS: Record<Health, Look> = {
  healthy: { label: 'Healthy', icon: 'i-lucide-heart-pulse', color: 'success' },
  degraded: { label: 'Degraded', icon: 'i-lucide-triangle-alert', color: 'warning' },
  down: { label: 'Down', icon: 'i-lucide-circle-x', color: 'error' },
}

export const BAR_COLORS: Record<Look['color'], string> = { success: 'bg-teal-500', warning: 'bg-amber-500', error: 'bg-red-500' }

const HOLD_LOOKS: Record<HoldState, Look> = {
  held: { label: 'Held', icon: 'i-lucide-hand', color: 'warning' },
  approved: { label: 'Approved', icon: 'i-lucide-thumbs-up', color: 'success' },
  denied: { label: 'Denied', icon: 'i-lucide-ban', color: 'error' },
  answered: { label: 'Answered', icon: 'i-lucide-reply', color: 'success' },
  abandoned: { label: 'Its sender left', icon: 'i-lucide-door-open', color: 'warning' },
  interrupted: { label: 'The server stopped', icon: 'i-lucide-power-off', color: 'warning' },
  refused: { label: 'Too many were held', icon: 'i-lucide-ban', color: 'error' },
}

export function holdLook({ state, by, edited }: ApiHold): Look {
  const look = HOLD_LOOKS[state]
  return { ...look, label: look.label + (edited ? ' with edits' : by === 'timeout' ? ' when its time ran out' : by === 'rule' ? ' by a rule' : '') }
}

/** Undefined for what is not JSON-RPC, or awaits no result. */
export function callLook({ rpc, hold }: Pick<CapturedRequest, 'rpc' | 'hold'>): Look | undefined {
  if (hold?.state === 'held') return holdLook(hold)
  if (rpc?.failure) return { label: FAILURE_LABELS[rpc.failure], icon: 'i-lucide-circle-x', color: 'error' }
  if (rpc?.inputRequired) return { label: 'Input required', icon: 'i-lucide-message-circle-question-mark', color: 'warning' }
  if (rpc?.status === 'pending') return { label: 'Pending', icon: 'i-lucide-clock', color: 'warning' }
  return rpc?.kind === 'request' || rpc?.kind === 'batch' ? { label: 'Succeeded', icon: 'i-lucide-circle-check', color: 'success' } : undefined
}

/** Writes out the characters that do not show, or that reorder those around them. What is read must be what is approved. */
export function revealed(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(/[^\P{Cc}\n\t]|[\p{Cf}\p{Zl}\p{Zp}]/gu, character => `\\u{${character.codePointAt(0)?.toString(16)}}`)
}
