// A mirror must send what was masked, and in a cluster whoever decides on a hold must see it. Until then it is kept encrypted.
import { buffer } from 'node:stream/consumers'
import type { RequestEdits } from '#shared/endpoint-settings.ts'
import type { PendingRequest, StoredRequest } from '../base/model.ts'
import type { Vault } from '../identity/vault.ts'
import { MAX_PATCH_LENGTH, unmasked, type Patch } from '../inspect/mask-body.ts'
import { Unsendable } from '../outbound/failures.ts'
import type { Store } from '../store/store.ts'

/** Stands for an original that was too large to keep in the request's row. */
const NOT_KEPT = ''

type SealedParts = Pick<PendingRequest, 'url' | 'rawHeaders' | 'trailers'> & { patch: Patch }
type Edits = Pick<PendingRequest, 'mirrorEdits' | 'sealedEdits'>

/** A request as it was sent, with the changes that its mirror is to make. */
export interface Original {
  request: StoredRequest
  /** Its body, or the request itself if the stored body will do. */
  content: Buffer | StoredRequest
}

export function sealOriginal(vault: Vault, { sessionId, url, rawHeaders, trailers }: PendingRequest, patch: Patch | undefined): string {
  const text = patch && JSON.stringify({ url, rawHeaders, trailers, patch } satisfies SealedParts)
  return text && text.length <= MAX_PATCH_LENGTH ? vault.seal(sessionId, text) : NOT_KEPT
}

/** Edits can add credentials, and must be sent as they are. */
export function sealEdits(vault: Vault, sessionId: string, edits: RequestEdits | undefined): Edits {
  return { mirrorEdits: undefined, sealedEdits: edits && vault.seal(sessionId, JSON.stringify(edits)) }
}

export async function openOriginal(store: Store, vault: Vault, stored: StoredRequest): Promise<Original> {
  const { sessionId, sealedOriginal, sealedEdits } = stored
  const open = <Value>(sealed: string): Value => {
    const text = vault.open(sessionId, sealed)
    if (!text) throw new Unsendable('What was masked in this request cannot be read back, because APP_SECRET has changed.')
    return JSON.parse(text) as Value
  }
  const request = sealedEdits ? { ...stored, mirrorEdits: open<RequestEdits>(sealedEdits) } : stored
  if (sealedOriginal === undefined) return { request, content: request }
  if (sealedOriginal === NOT_KEPT) {
    throw new Unsendable('Too much of this request was masked to be kept for the mirror. Forward in proxy mode, or turn redact off.')
  }
  const { patch, ...head } = open<SealedParts>(sealedOriginal)
  const masked = await buffer(await store.openBody(stored, 'request'))
  return { request: { ...request, ...head }, content: unmasked(masked, patch) }
}
