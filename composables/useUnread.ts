import { createSharedComposable, useDocumentVisibility } from '@vueuse/core'

const UPDATE_GAP_MS = 300

/** Counts the arrivals that the user has not had in front of them: on other endpoints, or while the tab was hidden. */
export const useUnread = createSharedComposable((): { unread: ShallowRef<Map<string, number>>, total: ComputedRef<number> } => {
  const { endpoints, current } = useEndpoints()
  const visibility = useDocumentVisibility()
  const unread = shallowRef(new Map<string, number>())
  const watched = computed(() => visibility.value === 'visible' ? current.value?.id : undefined)
  const showCounts = coalesce(async () => triggerRef(unread), UPDATE_GAP_MS)

  useLiveEvents().onEvent((event) => {
    if (event.type !== 'received' || event.endpointId === watched.value) return
    unread.value.set(event.endpointId, (unread.value.get(event.endpointId) ?? 0) + 1)
    showCounts()
  })
  watch(watched, (id) => {
    if (id && unread.value.delete(id)) triggerRef(unread)
  })
  return { unread, total: computed(() => (endpoints.value ?? []).reduce((sum, { id }) => sum + (unread.value.get(id) ?? 0), 0)) }
})
