/**
 * Lets requests go on together, at the end of the event loop's turn or as soon as there are `size` of them.
 * Code that runs for one request after another stays in the processor's caches. Between two reads of a socket it does not.
 */
export function gathering(size: number): () => Promise<void> {
  let group: PromiseWithResolvers<void> | undefined
  let count = 0

  function release(): void {
    group?.resolve()
    group = undefined
    count = 0
  }

  return () => {
    if (!group) setImmediate(release)
    const { promise } = group ??= Promise.withResolvers()
    if (++count === size) release()
    return promise
  }
}
