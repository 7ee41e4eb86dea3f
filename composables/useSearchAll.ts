/** Takes the filter and the open request along to the list of all endpoints. */
export function useSearchAll(): () => Promise<unknown> {
  const { select } = useSelection()
  const { current } = useEndpoints()
  return () => select({ endpoint: ALL_ENDPOINTS, of: current.value?.id, view: undefined })
}
