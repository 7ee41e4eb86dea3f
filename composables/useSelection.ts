import { createSharedComposable } from '@vueuse/core'

const FIELDS = ['endpoint', 'q', 'request', 'of', 'view', 'compare'] as const

/**
 * What the page shows. It lives in the URL, so reloading, going back and sharing a link all work.
 * `q` is the filter, `view` names one that takes the request's place, and `compare` is "endpoint/request" of the request to compare the open one with.
 * When `endpoint` is `ALL_ENDPOINTS`, `of` is the endpoint of the open request.
 */
export type Selection = Partial<Record<typeof FIELDS[number], string>>

interface SelectionState {
  selection: ComputedRef<Selection>
  select: (changes: Selection, options?: { replace: boolean }) => Promise<unknown>
}

export const useSelection = createSharedComposable((): SelectionState => {
  const router = useRouter()
  const selection = computed(() => {
    const { query } = router.currentRoute.value
    return Object.fromEntries(FIELDS.flatMap(field => typeof query[field] === 'string' && query[field] ? [[field, query[field]]] : []))
  })

  function select(changes: Selection, { replace } = { replace: false }): Promise<unknown> {
    const wanted: Selection = { ...selection.value, ...changes }
    if (wanted.endpoint !== ALL_ENDPOINTS || !wanted.request) wanted.of = undefined
    const query = Object.fromEntries(Object.entries(wanted).filter(([, value]) => value))
    return router.push({ query, replace })
  }

  return { selection, select }
})
