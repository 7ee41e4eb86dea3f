import { createSharedComposable } from '@vueuse/core'
import type { EndpointChanges } from '#shared/endpoint-settings.ts'

const REFRESH_GAP_MS = 300
const WARNING_MS = 20_000

interface Endpoints {
  /** Undefined until they are loaded. */
  endpoints: ShallowRef<Endpoint[] | undefined>
  current: ComputedRef<Endpoint | undefined>
  refresh: () => Promise<void>
  /** Rejects if the changes are refused, and shows any warning about those that are not. */
  update: (endpoint: Endpoint, changes: EndpointChanges) => Promise<void>
  create: (options?: { replace: boolean }) => Promise<void>
}

export const useEndpoints = createSharedComposable((): Endpoints => {
  const { selection, select } = useSelection()
  const endpoints = shallowRef<Endpoint[]>()
  const current = computed(() => endpoints.value?.find(({ id, friendlyId }) => [id, friendlyId].includes(selection.value.endpoint ?? '')))
  const toast = useToast()
  let latest = 0

  async function refresh(): Promise<void> {
    const turn = ++latest
    const listed = await api.endpoints()
    if (turn === latest || !endpoints.value) endpoints.value = listed
  }

  async function create(options?: { replace: boolean }): Promise<void> {
    const created = await api.createEndpoint()
    latest++
    endpoints.value = [{ ...created, requestCount: 0 }, ...(endpoints.value ?? []).filter(({ id }) => id !== created.id)]
    await select({ endpoint: created.id, request: undefined, q: undefined, view: undefined }, options)
  }

  async function update({ id }: Endpoint, changes: EndpointChanges): Promise<void> {
    const { warnings } = await api.updateEndpoint(id, changes)
    if (warnings) toast.add({ title: 'Saved, with a warning', description: warnings.join(' '), color: 'warning', icon: 'i-lucide-triangle-alert', duration: WARNING_MS })
    await refresh()
  }

  // A failure here shows as the connection's status, and connecting again refreshes again.
  useLiveEvents().onEvent(coalesce(refresh, REFRESH_GAP_MS))
  return { endpoints, current, refresh, update, create }
})
