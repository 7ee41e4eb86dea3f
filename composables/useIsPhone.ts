import { useMediaQuery } from '@vueuse/core'

/** Too narrow for panes side by side, so one shows at a time. */
export function useIsPhone(): ComputedRef<boolean> {
  return useMediaQuery('(max-width: 899px)')
}
