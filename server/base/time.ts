import { setImmediate as nextTurn } from 'node:timers/promises'

const TURN_MS = 4

/** For a long loop on the main thread. Await what it gives at each step, and others get a turn every few milliseconds. */
export function givingWay(): () => Promise<void> | undefined {
  let turnStartedAt = performance.now()
  return () => performance.now() - turnStartedAt < TURN_MS ? undefined : nextTurn().then(() => void (turnStartedAt = performance.now()))
}

/** Milliseconds since a reading of `performance.now()`, to the microsecond. */
export function elapsedSince(start: number): number {
  return Math.round((performance.now() - start) * 1000) / 1000
}

/** Waits until the time is up or a signal aborts, and says whether the time is up. */
export function pause(ms: number, ...signals: AbortSignal[]): Promise<boolean> {
  if (signals.some(signal => signal.aborted)) return Promise.resolve(false)
  return new Promise((resolve) => {
    const end = (isUp: boolean): void => {
      clearTimeout(timer)
      for (const signal of signals) signal.removeEventListener('abort', cutShort)
      resolve(isUp)
    }
    const cutShort = (): void => end(false)
    const timer = setTimeout(end, ms, true)
    for (const signal of signals) signal.addEventListener('abort', cutShort)
  })
}
