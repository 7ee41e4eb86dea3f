import { firstHeader } from '#shared/headers.ts'
import type { Attempt, Mirroring } from '../../base/model.ts'

const FIRST_WAIT_MS = 1000
const LONGEST_WAIT_MS = 600_000

/** Where a mirrored request stands after one more attempt. `attempts` includes that one. */
export function afterAttempt({ response, error }: Attempt, attempts: number, maxAttempts: number, now: number): Mirroring {
  if (response && response.status < 300) return { state: 'delivered', attempts }
  const status = response?.status
  const reason = status === undefined ? error ?? undefined : `The target answered ${status}.${adviceOn(status)}`
  if (attempts >= maxAttempts || (status !== undefined && !mayPass(status))) return { state: 'failed', attempts, error: reason }

  const wait = Math.max(FIRST_WAIT_MS * 2 ** (attempts - 1), askedWait(firstHeader(response?.rawHeaders ?? [], 'retry-after'), now))
  return { state: 'queued', attempts, error: reason, dueAt: now + Math.min(wait, LONGEST_WAIT_MS) }
}

/** The target would give any other status again, while every later request waited. */
function mayPass(status: number): boolean {
  return status === 408 || status === 425 || status === 429 || (status >= 500 && status !== 508)
}

function adviceOn(status: number): string {
  if (status === 508) return ' The forwarding leads back to this endpoint.'
  return status < 400 ? ' Redirects are not followed: forward to the final URL.' : ''
}

/** Retry-After is seconds or a date (RFC 9110, section 10.2.3). */
function askedWait(header: string | undefined, now: number): number {
  return (/^\d+$/.test(header ?? '') ? Number(header) * 1000 : Date.parse(header ?? '') - now) || 0
}
