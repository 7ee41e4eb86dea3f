import { LazyEndpointIngestDialog, LazyEndpointRenameDialog, LazyResponseEditor } from '#components'
import { CAPTURE_PREFIX } from '#shared/capture-url.ts'

type Actions = Record<'sendTest' | 'editResponse' | 'rename' | 'ingest' | 'clear' | 'remove', (endpoint: Endpoint) => Promise<unknown>>

export function useEndpointActions(): Actions {
  const { endpoints, refresh } = useEndpoints()
  const { select } = useSelection()
  const attempt = useAttempt()
  const confirm = useConfirm()
  const open = useDialog()

  return {
    editResponse: endpoint => open(LazyResponseEditor, { endpoint }),
    rename: endpoint => open(LazyEndpointRenameDialog, { endpoint }),
    ingest: endpoint => open(LazyEndpointIngestDialog, { endpoint }),

    // Any answer is a success here, since the endpoint may be set to give an error.
    sendTest: endpoint => attempt('The test request was not sent', () => fetch(appUrl(`${CAPTURE_PREFIX.slice(1)}${endpoint.friendlyId}/test`), {
      method: 'POST',
      credentials: 'omit',
      redirect: 'manual',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ event: 'tapline.test', message: 'Hello from the console', sentAt: new Date().toISOString() }),
    })),

    async clear(endpoint) {
      const description = `${countOf(endpoint.requestCount, 'request')} will be deleted for good. The URL keeps working.`
      if (!await confirm({ title: 'Delete all requests?', description, action: 'Delete requests' })) return
      await attempt('The requests were not deleted', async () => {
        await api.clearRequests(endpoint.id)
        await select({ request: undefined }, { replace: true })
      })
    },

    async remove(endpoint) {
      const description = `Its URL will stop working, and ${countOf(endpoint.requestCount, 'request')} will be deleted for good.`
      if (!await confirm({ title: `Delete ${endpointTitle(endpoint)}?`, description, action: 'Delete endpoint' })) return
      await attempt('The endpoint was not deleted', async () => {
        await api.deleteEndpoint(endpoint.id)
        await select({ endpoint: endpoints.value?.find(({ id }) => id !== endpoint.id)?.id, request: undefined }, { replace: true })
        await refresh()
      })
    },
  }
}
