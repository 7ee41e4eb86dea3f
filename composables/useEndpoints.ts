import { createSharedComposable } from '@vueuse/core'
import type { ApiEndpoint } from '#shared/api.ts'
import type { EndpointChanges } from '#shared/endpoint-settings.ts'

const REFRESH_GAP_MS = 300
const WARNING_MS = 20_000
const MAX_SAVE_ATTEMPTS = 5

/** Gives the changes to make to these settings, or nothing to leave them alone. It may be called more than once. */
type Change = (current: ApiEndpoint) => EndpointChanges | undefined | Promise<EndpointChanges | undefined>

interface CreateOptions {
  /** The page takes the place of the current one in the browser's history. */
  replace?: boolean
  settings?: EndpointChanges
}

interface Endpoints {
  /** Undefined until they are loaded. */
  endpoints: ShallowRef<Endpoint[] | undefined>
  current: ComputedRef<Endpoint | undefined>
  /** Whether the list has the requests of all endpoints. There is then no current one. */
  showsAll: ComputedRef<boolean>
  /** Whether a choice of all endpoints means anything. */
  hasSeveral: ComputedRef<boolean>
  byId: ComputedRef<Map<string, Endpoint>>
  refresh: () => Promise<void>
  /**
   * Changes the settings as they are now, so that nothing saved elsewhere is lost.
   * Rejects if the changes are refused, and shows any warning about those that are not.
   */
  changeEndpoint: (id: string, change: Change) => Promise<void>
  /** Makes one and opens it. A call while that is under way gives the same one. */
  create: (options?: CreateOptions) => Promise<ApiEndpoint>
}

export const useEndpoints = createSharedComposable((): Endpoints => {
  const { selection, select } = useSelection()
  const endpoints = shallowRef<Endpoint[]>()
  const current = computed(() => endpoints.value?.find(({ id, friendlyId }) => [id, friendlyId].includes(selection.value.endpoint ?? '')))
  const showsAll = computed(() => selection.value.endpoint === ALL_ENDPOINTS)
  const hasSeveral = computed(() => (endpoints.value?.length ?? 0) > 1)
  const byId = computed(() => new Map(endpoints.value?.map(endpoint => [endpoint.id, endpoint])))
  const toast = useToast()
  let latest = 0
  let creating: Promise<ApiEndpoint> | undefined

  async function refresh(): Promise<void> {
    const turn = ++latest
    const listed = await api.endpoints()
    if (turn === latest || !endpoints.value) endpoints.value = listed
  }

  function create(options: CreateOptions = {}): Promise<ApiEndpoint> {
    creating ??= createAndOpen(options).finally(() => creating = undefined)
    return creating
  }

  async function createAndOpen({ replace = false, settings }: CreateOptions): Promise<ApiEndpoint> {
    const created = await api.createEndpoint(settings)
    latest++
    endpoints.value = [{ ...created, requestCount: 0 }, ...(endpoints.value ?? []).filter(({ id }) => id !== created.id)]
    await select({ endpoint: created.id, request: undefined, q: undefined, view: undefined }, { replace })
    return created
  }

  async function changeEndpoint(id: string, change: Change): Promise<void> {
    const warnings = await saveChange(id, change)
    if (warnings) toast.add({ title: 'Saved, with a warning', description: warnings.join(' '), color: 'warning', icon: 'i-lucide-triangle-alert', duration: WARNING_MS })
    await refresh()
  }

  // A failure here shows as the connection's status, and connecting again refreshes again.
  useLiveEvents().onEvent(coalesce(refresh, REFRESH_GAP_MS))
  return { endpoints, current, showsAll, hasSeveral, byId, refresh, changeEndpoint, create }
})

/** Resolves with any warnings. It begins again if the settings change between reading and writing them. */
async function saveChange(id: string, change: Change): Promise<string[] | undefined> {
  for (let attempt = 0; attempt < MAX_SAVE_ATTEMPTS; attempt++) {
    const { endpoint, etag } = await api.endpoint(id)
    const changes = await change(endpoint)
    if (!changes) return undefined
    try {
      const { warnings } = await api.updateEndpoint(id, changes, etag)
      return warnings
    }
    catch (error) {
      if (!(error instanceof ApiError && error.status === 412)) throw error
    }
  }
  throw new ApiError(412, 'Something else keeps changing this endpoint\'s settings, so nothing was saved. Try again.')
}
