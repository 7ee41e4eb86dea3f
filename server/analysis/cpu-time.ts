// Limits on a tenant's work count processor time. By the clock, a neighbour's load would use them up.

export function toMs({ user, system }: NodeJS.CpuUsage): number {
  return (user + system) / 1000
}

/** Asking the system costs more than a small template does. For this long after a reading, the clock stands in. */
const READING_LASTS_MS = 1

let reading = { at: -Infinity, usedMs: 0 }

/** What the calling thread has used so far, or up to a millisecond more. */
export function threadMs(): number {
  const now = performance.now()
  if (now - reading.at > READING_LASTS_MS) reading = { at: now, usedMs: toMs(process.threadCpuUsage()) }
  return reading.usedMs + (now - reading.at)
}

/** Gives a check that says whether the calling thread has used `limitMs` since now. It is cheap enough for a loop. */
export function cpuDeadline(limitMs: number): () => boolean {
  const lastMs = threadMs() + limitMs
  let earliest = performance.now() + limitMs
  return () => {
    if (performance.now() < earliest) return false
    const leftMs = lastMs - threadMs()
    earliest = performance.now() + leftMs
    return leftMs <= 0
  }
}
