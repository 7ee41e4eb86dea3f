import { useTimeout } from '@vueuse/core'

const SETTLE_MS = 600

/**
 * False for a moment after one of the items has left the page. Others then slide into its place, from below or, as the
 * page gets shorter, from above, and must not take a tap that was meant for it.
 */
export function useSettled(keys: () => string[]): ComputedRef<boolean> {
  const { isPending, start } = useTimeout(SETTLE_MS, { controls: true, immediate: false })
  watch(keys, (now, before) => {
    const remaining = new Set(now)
    if (before.some(key => !remaining.has(key))) start()
  })
  return computed(() => !isPending.value)
}

/** For `@click.capture`. However slow a double click is set to be, its second half does nothing. */
export function ignoreRepeatedClick(event: MouseEvent): void {
  if (event.detail <= 1) return
  event.stopPropagation()
  event.preventDefault()
}
