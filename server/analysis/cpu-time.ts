// Limits on a tenant's work count processor time. By the clock, a neighbour's load would use them up.

export function toMs({ user, system }: NodeJS.CpuUsage): number {
  return (user + system) / 1000
}

/** What the calling thread has used so far. */
export function threadMs(): number {
  return toMs(process.threadCpuUsage())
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
