import { LazyDeliveryEditor } from '#components'
import type { SnippetFormat } from '#shared/api.ts'

export const SNIPPET_NAMES: Record<SnippetFormat, string> = { curl: 'curl', fetch: 'fetch', python: 'Python' }

interface RequestActions {
  copyAs: (format: SnippetFormat) => Promise<void>
  togglePin: () => Promise<void>
  replay: () => Promise<unknown>
  compare: () => Promise<unknown>
  remove: () => Promise<void>
}

export function useRequestActions(request: () => CapturedRequest, onDeleting: (id: string) => void): RequestActions {
  const { select } = useSelection()
  const { byId } = useEndpoints()
  const endpoint = computed(() => byId.value.get(request().endpointId))
  const { announce } = useLiveEvents()
  const change = useRequestChange()
  const attempt = useAttempt()
  const confirm = useConfirm()
  const open = useDialog()
  const toast = useToast()

  return {
    copyAs: format => attempt('Nothing was copied', async () => {
      await copyText(await (await call(requestUrl(request(), '/snippet', { format }))).text())
      toast.add({ title: `Copied as ${SNIPPET_NAMES[format]}`, icon: 'i-lucide-check', duration: 2000 })
    }),
    togglePin: () => attempt('The pin was not changed', () => {
      const target = request()
      return change(target, () => api.annotate(target, { pinned: !target.pinned }))
    }),
    replay: async () => endpoint.value && open(LazyDeliveryEditor, { endpoint: endpoint.value, request: request() }),
    compare: () => select({ compare: `${request().endpointId}/${request().id}` }),
    async remove() {
      const doomed = request()
      const description = `${doomed.method} ${toRequestRow(doomed).target}, of ${formatShortTime(doomed.createdAt)}, cannot be brought back.`
      if (!await confirm({ title: 'Delete this request?', description, action: 'Delete request' })) return
      // First, while the list still knows where the request stands.
      onDeleting(doomed.id)
      const { id: requestId, endpointId } = doomed
      await attempt('The request was not deleted', async () => {
        await api.deleteRequest(doomed).catch((error: unknown) => {
          // This has the list load again, and so bring the row back.
          announce({ type: 'cleared', endpointId })
          throw error
        })
        announce({ type: 'deleted', endpointId, requestId })
      })
    },
  }
}
