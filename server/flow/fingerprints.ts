import { createHmac } from 'node:crypto'
import { isGate } from '#shared/endpoint-settings.ts'
import { deriveKey } from '../identity/derive-key.ts'
import { loadOf } from '../analysis/analyst.ts'
import { codingsOf } from '../inspect/decompress.ts'
import { digestOf } from '../inspect/fingerprint.ts'
import type { Endpoint, PendingRequest } from '../base/model.ts'
import type { Core } from '../core.ts'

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

  areNeededBy({ settings }: Endpoint): boolean {
    return settings.rules.some(({ action }) => isGate(action))
  }

  /** Undefined for a body that is not whole. */
  async of(request: PendingRequest): Promise<string | undefined> {
    const { body, outcome, rawHeaders, sessionId } = request
    if (outcome !== 'complete') return undefined
    const isSmall = body === null || (Buffer.isBuffer(body) && body.length <= MAX_INLINE_BYTES && codingsOf(rawHeaders).length === 0)
    const digest = await (isSmall ? digestOf(request, Buffer.isBuffer(body) ? [body] : []) : this.#core.promptAnalyst.run(sessionId, 'digest', request, loadOf(request)))
    return createHmac('sha256', this.#key).update(sessionId + digest).digest('base64url').replace(/[-_]/g, '').slice(0, 20)
  }
}
