import { createHmac } from 'node:crypto'
import { isGate } from '#shared/endpoint-settings.ts'
import { loadOf } from '../analysis/analyst.ts'
import type { Endpoint, PendingRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import { deriveKey } from '../identity/derive-key.ts'
import { codingsOf } from '../inspect/decompress.ts'
import { digestsOf, type Digests } from '../inspect/fingerprint.ts'

const MAX_INLINE_BYTES = 64 * 1024

/** Lets a rule match one request and all that ask exactly the same. A filter could name its arguments, but not rule out further ones. */
export class Fingerprints {
  readonly #core: Core
  /** Keyed, so that a stored fingerprint is no help in guessing a masked password. */
  readonly #key: Buffer

  constructor(core: Core, appSecret: string) {
    this.#core = core
    this.#key = deriveKey(appSecret, 'fingerprints')
  }

  areNeededBy({ settings: { rules } }: Endpoint): boolean {
    return rules.length > 0 && rules.some(({ action }) => isGate(action))
  }

  /** A request whose body is not whole gets none. */
  async addTo(request: PendingRequest): Promise<void> {
    if (request.outcome !== 'complete') return
    const { whole, members } = await this.#digestsOf(request)
    request.fingerprint = this.#sign(request, whole)
    request.memberFingerprints = members?.map(digest => digest && this.#sign(request, digest))
  }

  #digestsOf(request: PendingRequest): Promise<Digests> {
    const { body, rawHeaders, sessionId } = request
    if (body === null) return digestsOf(request, [])
    const isSmall = Buffer.isBuffer(body) && body.length <= MAX_INLINE_BYTES && codingsOf(rawHeaders).length === 0
    return isSmall ? digestsOf(request, [body]) : this.#core.promptAnalyst.run(sessionId, 'digest', request, loadOf(request))
  }

  #sign({ sessionId }: PendingRequest, digest: string): string {
    const signed = createHmac('sha256', this.#key).update(sessionId + digest).digest('base64url')
    return signed.replace(/[-_]/g, '').slice(0, 20)
  }
}
