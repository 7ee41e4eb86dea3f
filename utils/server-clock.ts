// Deadlines and ages are the server's, and a phone's own clock may be minutes off.

/** A Date header is rounded down to a second. */
const ROUNDING_MS = 1000

const serverAheadMs = shallowRef(0)

export function serverNow(): number {
  return Date.now() + serverAheadMs.value
}

/**
 * The reply was dated between `sentAt` and now, which bounds how far the clocks can differ. The estimate moves only as
 * far as it must, so a slow reply does not spoil it and a clock that is right is left alone.
 */
export function noteServerTime({ headers }: Response, sentAt: number): void {
  const dated = Date.parse(headers.get('date') ?? '')
  if (Number.isNaN(dated)) return
  const least = dated - Date.now()
  const most = dated + ROUNDING_MS - sentAt
  serverAheadMs.value = Math.min(Math.max(serverAheadMs.value, least), most)
}
