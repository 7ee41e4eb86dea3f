/**
 * Runs `work` at once, and however often it is asked for meanwhile, once more after a pause.
 * A flood of events thus costs a few calls a second, and the last event is never missed. Failures are dropped.
 */
export function coalesce(work: () => Promise<unknown>, pauseMs: number): () => void {
  let isRunning = false
  let isWanted = false

  async function run(): Promise<void> {
    isRunning = true
    while (isWanted) {
      isWanted = false
      await work().catch(() => undefined)
      await new Promise(resolve => setTimeout(resolve, pauseMs))
    }
    isRunning = false
  }

  return () => {
    isWanted = true
    if (!isRunning) void run()
  }
}
