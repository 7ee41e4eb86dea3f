/** JSON of about this size. Its password is as long as the mask, so a masked copy has the same length. */
export function jsonBody(bytes: number): Buffer {
  const order = (id: number): object => ({ id: 1_000_000 + id, sku: 'item-1234', note: 'Leave it at the front desk' })
  const count = Math.floor(bytes / (JSON.stringify(order(0)).length + 1))
  const orders = Array.from({ length: count }, (_, id) => order(id))
  return Buffer.from(JSON.stringify({ type: 'orders.placed', password: '0123456789', orders }))
}

/** A JSON Lines file to import. */
export function importFile(requests: number, bodyBytes: number): Buffer {
  const body = 'b'.repeat(bodyBytes)
  const lines = Array.from({ length: requests }, (_, n) => JSON.stringify({ method: 'POST', url: `/orders/${n}`, body }))
  return Buffer.from(lines.join('\n'))
}

/** A thousand of these nearly fill the 64 KiB that a head may have. */
export function wideHeaders(count: number): Record<string, string> {
  return Object.fromEntries(Array.from({ length: count }, (_, n) => [`X-Field-${n}`, 'h'.repeat(42)]))
}
