import { createSharedComposable, useDocumentVisibility } from '@vueuse/core'

const REFRESH_GAP_MS = 200

interface Held {
  /** Undefined until they are loaded. */
  held: ComputedRef<CapturedRequest[] | undefined>
  error: ShallowRef<Error | undefined>
  reload: () => Promise<void>
}

/** What waits for a person, oldest first. */
export const useHeld = createSharedComposable((): Held => {
  const { value, error, reload } = useLoaded(() => 'once', signal => api.holds('held', signal))
  useHoldChanges(reload)
  return { held: computed(() => value.value?.filter(({ hold }) => !hold?.quiet)), error, reload }
})

export function useHoldChanges(reload: () => Promise<void>): void {
  const refresh = coalesce(reload, REFRESH_GAP_MS)
  useLiveEvents().onEvent(event => ('request' in event ? event.request.hold : event.type !== 'alert') && refresh())
  // A phone suspends a page's stream without telling it.
  watch(useDocumentVisibility(), visibility => visibility === 'visible' && refresh())
}
