import { setImmediate as nextTurn } from 'node:timers/promises'

/**
 * Runs work while the disk syncs a write that has just been asked for, when it keeps nobody waiting.
 * Writes leave for the writer at the end of the event loop's turn, so the work begins in the turn after that.
 */
export async function whileCommitting<Result>(work: () => Result | Promise<Result>): Promise<Result> {
  await nextTurn()
  await nextTurn()
  return work()
}
