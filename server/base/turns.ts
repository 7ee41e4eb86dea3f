export type InTurn = <Result>(job: () => Result | Promise<Result>) => Promise<Result>

/** Runs jobs one at a time, in the order asked. */
export function takingTurns(): InTurn {
  let last: Promise<unknown> = Promise.resolve()
  return (job) => {
    const result = last.then(job)
    last = result.catch(() => undefined)
    return result
  }
}
