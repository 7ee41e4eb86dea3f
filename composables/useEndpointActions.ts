import {
  LazyAlertEditor, LazyDeliveryEditor, LazyDeliveryReplayMatches, LazyEndpointImportDialog, LazyEndpointRedactDialog, LazyEndpointRenameDialog,
  LazyForwardEditor, LazyPresetClaudeCode, LazyPresetMcpServer, LazyProxyDialog, LazyResponseEditor, LazyRuleEditor, LazySignatureEditor,
} from '#components'
import type { ExportFormat } from '#shared/api.ts'
import { CAPTURE_PREFIX } from '#shared/capture-url.ts'

type Edit = `edit${'Response' | 'Rules' | 'Signature' | 'Forward' | 'Proxy' | 'Redact' | 'Alerts' | 'Mcp' | 'Hooks'}`

interface Actions extends Record<Edit | 'sendTest' | 'compose' | 'replayMatches' | 'rename' | 'clear' | 'deleteMatches' | 'remove', (endpoint: Endpoint) => Promise<unknown>> {
  import: (endpoint: Endpoint, given?: File | string) => Promise<unknown>
  export: (endpoint: Endpoint, format: ExportFormat) => void
}

export function useEndpointActions(): Actions {
  const { endpoints, refresh } = useEndpoints()
  const { selection, select } = useSelection()
  const attempt = useAttempt()
  const confirm = useConfirm()
  const open = useDialog()
  const deleteRequests = useDeleteRequests()

  return {
    editResponse: endpoint => open(LazyResponseEditor, { endpoint }),
    editRules: endpoint => open(LazyRuleEditor, { endpoint }),
    editSignature: endpoint => open(LazySignatureEditor, { endpoint }),
    editForward: endpoint => open(LazyForwardEditor, { endpoint }),
    editProxy: endpoint => open(LazyProxyDialog, { endpoint }),
    editRedact: endpoint => open(LazyEndpointRedactDialog, { endpoint }),
    editAlerts: endpoint => open(LazyAlertEditor, { endpoint }),
    editMcp: endpoint => attempt('The settings were not opened', async () => {
      const { requests: [newest] } = await api.requests(endpoint.id, { limit: 1, count: 0 })
      await open(LazyPresetMcpServer, { endpoint, hasStdioTraffic: newest?.source === 'stdio' })
    }),
    editHooks: endpoint => open(LazyPresetClaudeCode, { endpoint }),
    compose: endpoint => open(LazyDeliveryEditor, { endpoint }),
    replayMatches: endpoint => open(LazyDeliveryReplayMatches, { endpoint, filter: selection.value.q }),
    rename: endpoint => open(LazyEndpointRenameDialog, { endpoint }),
    import: (endpoint, given) => open(LazyEndpointImportDialog, { endpoint, given }),
    export: (endpoint, format) => download(endpointUrl(endpoint.id, '/export', { format, q: selection.value.q })),

    // Any answer is a success here, since the endpoint may be set to give an error.
    sendTest: endpoint => attempt('The test request was not sent', () => fetch(appUrl(`${CAPTURE_PREFIX.slice(1)}${endpoint.friendlyId}/test`), {
      method: 'POST',
      credentials: 'omit',
      redirect: 'manual',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ event: 'tapline.test', message: 'Hello from the console', sentAt: new Date().toISOString() }),
    })),

    clear: endpoint => deleteRequests(endpoint, undefined),
    deleteMatches: async endpoint => selection.value.q && deleteRequests(endpoint, selection.value.q),

    async remove(endpoint) {
      const description = `Its URL will stop working, and ${countOf(endpoint.requestCount, 'request')} will be deleted for good.`
      if (!await confirm({ title: `Delete ${endpointTitle(endpoint)}?`, description, action: 'Delete endpoint' })) return
      await attempt('The endpoint was not deleted', async () => {
        await api.deleteEndpoint(endpoint.id)
        await select({ endpoint: endpoints.value?.find(({ id }) => id !== endpoint.id)?.id, request: undefined, q: undefined, view: undefined }, { replace: true })
        await refresh()
      })
    },
  }
}
