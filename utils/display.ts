import type { ApiDelivery, ApiEndpoint, MirrorState, SignatureVerdict } from '#shared/api.ts'
import { PHASES, type Phase, type Timings, type Transferred } from '#shared/traffic.ts'

const clockTime = new Intl.DateTimeFormat(undefined, { hour: '2-digit', minute: '2-digit', second: '2-digit', hourCycle: 'h23' })
const dayAndTime = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric', hour: '2-digit', minute: '2-digit', hourCycle: 'h23' })
const fullTime = new Intl.DateTimeFormat(undefined, { year: 'numeric', month: 'short', day: 'numeric', hour: '2-digit', minute: '2-digit', second: '2-digit', fractionalSecondDigits: 3, hourCycle: 'h23' })

const METHOD_COLORS = new Map([['GET', 'text-info'], ['POST', 'text-success'], ['PUT', 'text-warning'], ['PATCH', 'text-warning'], ['DELETE', 'text-error']])

export interface Look {
  label: string
  icon: string
  color: 'success' | 'warning' | 'error'
}

export const VERDICT_LOOKS: Record<SignatureVerdict['status'], Look> = {
  valid: { label: 'Valid signature', icon: 'i-lucide-shield-check', color: 'success' },
  invalid: { label: 'Invalid signature', icon: 'i-lucide-shield-x', color: 'error' },
  missing: { label: 'No signature', icon: 'i-lucide-shield-off', color: 'warning' },
  stale: { label: 'Stale signature', icon: 'i-lucide-shield-alert', color: 'warning' },
}

export const MIRROR_LOOKS: Record<MirrorState, Look> = {
  queued: { label: 'Waiting to be mirrored', icon: 'i-lucide-clock', color: 'warning' },
  delivered: { label: 'Mirrored', icon: 'i-lucide-check-check', color: 'success' },
  failed: { label: 'Mirroring gave up', icon: 'i-lucide-circle-x', color: 'error' },
}

export const DIRECTION_LOOKS: Record<keyof Transferred, Look> = {
  sent: { label: 'From the client', icon: 'i-lucide-arrow-up', color: 'success' },
  received: { label: 'From the server', icon: 'i-lucide-arrow-down', color: 'warning' },
}

export const PHASE_LOOKS: Record<Phase, { label: string, color: string }> = {
  blocked: { label: 'In Tapline', color: 'bg-neutral-400' },
  dns: { label: 'DNS', color: 'bg-cyan-500' },
  connect: { label: 'Connect', color: 'bg-amber-500' },
  tls: { label: 'TLS', color: 'bg-violet-500' },
  send: { label: 'Send', color: 'bg-pink-500' },
  wait: { label: 'Wait', color: 'bg-emerald-500' },
  receive: { label: 'Receive', color: 'bg-blue-500' },
}

/** The phases that took place, each with the time at which it began. */
export function phasesOf(timings: Timings): { phase: Phase, startMs: number, ms: number }[] {
  let end = 0
  return PHASES.flatMap((phase) => {
    const ms = timings[phase]
    return ms === null ? [] : { phase, startMs: (end += ms) - ms, ms }
  })
}

export function endpointTitle(endpoint: ApiEndpoint): string {
  return endpoint.name ?? endpoint.friendlyId
}

export function formatShortTime(iso: string): string {
  const time = new Date(iso)
  return (time.toDateString() === new Date(serverNow()).toDateString() ? clockTime : dayAndTime).format(time)
}

export function formatFullTime(iso: string): string {
  return fullTime.format(new Date(iso))
}

export function formatDuration(ms: number): string {
  return ms >= 1000 ? `${Number((ms / 1000).toPrecision(3)).toLocaleString()}\u00A0s` : `${Number(ms.toPrecision(ms < 10 ? 2 : 3)).toLocaleString()}\u00A0ms`
}

export function formatOptionalDuration(ms: number | null | undefined): string {
  return typeof ms === 'number' ? formatDuration(ms) : '–'
}

export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`
}

export function methodColor(method: string): string {
  return METHOD_COLORS.get(method) ?? 'text-toned'
}

/** An answer that was cut off has failed, whatever status it began with. */
export function statusColor(status: number, isCutOff = false): string {
  if (status >= 500 || status === 0 || isCutOff) return 'text-error'
  if (status >= 400) return 'text-warning'
  return status >= 300 ? 'text-info' : 'text-success'
}

/** Once a status has come, all that can still go wrong is the rest of the answer. */
export function isCutOff({ status, error }: ApiDelivery): boolean {
  return status !== null && error !== null
}
