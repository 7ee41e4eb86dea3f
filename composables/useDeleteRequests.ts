/** Counts the requests that match, or all of them, asks, and deletes those that were counted. */
export function useDeleteRequests(): (endpoint: Endpoint, filter: string | undefined) => Promise<void> {
  const { select } = useSelection()
  const { announce } = useLiveEvents()
  const attempt = useAttempt()
  const confirm = useConfirm()
  const toast = useToast()

  return (endpoint, filter) => attempt('The requests were not deleted', async () => {
    const matches = await api.countMatches(endpoint.id, filter)
    if (matches.count === 0) return toast.add({ title: 'There is nothing to delete', icon: 'i-lucide-info' })

    const count = countOf(matches.count, 'request')
    const fate = 'will be deleted for good, pinned ones too. Any that arrive from now on stay.'
    const question = filter
      ? { title: `Delete ${count}?`, description: `All that match ${filter} ${fate}` }
      : { title: 'Delete all requests?', description: `${count} ${fate} The URL keeps working.` }
    if (!await confirm({ ...question, action: 'Delete requests' })) return

    await api.deleteMatches(endpoint.id, matches)
    announce({ type: 'cleared', endpointId: endpoint.id })
    await select({ request: undefined }, { replace: true })
  })
}
