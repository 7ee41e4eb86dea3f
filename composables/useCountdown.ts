import { useIntervalFn } from '@vueuse/core'

const TICK_MS = 500

/** The time left until a deadline that the server has set. `text` is in minutes and seconds. */
export function useCountdown(deadline: () => string | null | undefined): {
  text: ComputedRef<string>
  isOver: ComputedRef<boolean>
} {
  const now = ref(serverNow())
  useIntervalFn(() => now.value = serverNow(), TICK_MS)

  const seconds = computed(() => Math.max(0, Math.ceil((Date.parse(deadline() ?? '') - now.value) / 1000)))
  return {
    text: computed(() => `${Math.floor(seconds.value / 60)}:${String(seconds.value % 60).padStart(2, '0')}`),
    isOver: computed(() => seconds.value === 0),
  }
}
