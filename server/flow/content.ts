import type { HeaderPairs } from '#shared/headers.ts'
import type { StoredRequest } from '../base/model.ts'
import { readDecoded, type BodySource } from '../inspect/body.ts'
import type { Store } from '../store/store.ts'

/** A request's body as text, from memory or from the store. Undefined if it unpacks to more than `limit` bytes. */
export async function readWholeText(
  store: Store,
  { rawHeaders, content }: { rawHeaders: HeaderPairs, content: Buffer | StoredRequest },
  limit: number,
): Promise<string | undefined> {
  const open: BodySource = async () => Buffer.isBuffer(content) ? [content] : store.openBody(content, 'request')
  const { bytes, isPartial } = await readDecoded(open, rawHeaders, limit)
  return isPartial ? undefined : bytes.toString()
}
