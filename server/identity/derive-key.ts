import { hkdfSync } from 'node:crypto'

/** One key for each purpose, so that nothing made for one is accepted by another. */
export function deriveKey(secret: string, purpose: string): Buffer<ArrayBuffer> {
  return Buffer.from(hkdfSync('sha256', secret, '', `tapline ${purpose}`, 32))
}
