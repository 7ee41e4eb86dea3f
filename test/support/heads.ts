import { toNewRow, toRow } from '#server/store/rows.ts'

/** What the heads of listed requests take in the store, worked out from the requests and not from any counter. For plain ones only. */
export function headBytesOf(requests) {
  const asStored = ({ createdAt, label, ...listed }) =>
    ({ ...listed, createdAt: Date.parse(createdAt), label: label ?? undefined, quirks: undefined, note: undefined, signature: undefined, mirror: undefined, deliveryCount: undefined })
  return requests.reduce((sum, request) => sum + toRow(toNewRow(asStored(request)), 0).headBytes, 0)
}
