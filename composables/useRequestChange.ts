/** Makes a change to a request, and shows the outcome whether or not the event stream is there to report it. */
export function useRequestChange(): <Result>(address: RequestAddress, change: () => Promise<Result>) => Promise<Result> {
  const { onEvent, announce } = useLiveEvents()

  return async (address, change) => {
    let isReported = false
    const { off } = onEvent(event => isReported ||= event.type === 'updated' && event.request.id === address.id)
    try {
      const result = await change()
      // The change has been made, so failing to read it back is no failure of the change.
      const request = isReported ? undefined : await api.request(address).catch(() => undefined)
      // What the stream says meanwhile may be newer than this copy.
      if (request && !isReported) announce({ type: 'updated', endpointId: address.endpointId, request })
      return result
    }
    finally {
      off()
    }
  }
}
