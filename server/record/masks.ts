import { createHmac } from 'node:crypto'
import { toRefusal } from '../base/http/refusal-reply.ts'
import type { Masked, PendingBody, PendingRequest, RecordedResponse, RequestRef } from '../base/model.ts'
import type { Core } from '../core.ts'
import { deriveKey } from '../identity/derive-key.ts'
import type { Vault } from '../identity/vault.ts'
import { Masker } from './masker.ts'
import { maskRequest, maskResponse, withoutBody } from './masking.ts'
import { sealEdits, sealOriginal } from './originals.ts'
import { RecentSecrets } from './recent-secrets.ts'

/** The request that something is stored with. Its `redact` decides, and not the endpoint's present setting. */
export type MaskedWith = RequestRef & Pick<PendingRequest, 'redact' | 'secrets' | 'rpc'>

type Answer = RecordedResponse<PendingBody>

/** The only maker of `Masked` values, which are all that the store takes. Without `redact`, a value is masked as it is. */
export class Masks {
  readonly #core: Core
  readonly #vault: Vault
  readonly #tagKey: Buffer
  readonly #recent = new RecentSecrets()

  constructor(core: Core, vault: Vault, appSecret: string) {
    this.#core = core
    this.#vault = vault
    this.#tagKey = deriveKey(appSecret, 'mask tags')
  }

  /** Gives a promise only if there is anything to do. That rejects if the request could not be masked. */
  request(sent: PendingRequest, keepsOriginal: boolean): Masked<PendingRequest> | Promise<Masked<PendingRequest>> {
    return sent.redact ? this.#request(sent, keepsOriginal) : sent as Masked<PendingRequest>
  }

  /** For an answer that its sender gets in any case. If its body cannot be masked, the record says so. */
  async answer(request: MaskedWith, given: Answer): Promise<{ response: Masked<Answer>, isChanged: boolean }> {
    if (!request.redact) return { response: given as Masked<Answer>, isChanged: false }
    const masker = this.#maskerFor(request, true)
    const { response, isChanged } = await maskResponse(masker, given).catch((error: unknown) => {
      const { message } = toRefusal(error, this.#core.log)
      return maskResponse(masker, withoutBody(given, message))
    })
    return { response: response as Masked<Answer>, isChanged }
  }

  /** For anything else that is added to a request. Nobody could send it again, so it waits for as long as masking takes. */
  async addition<Value>(request: MaskedWith, value: Value, mask: (masker: Masker, value: Value) => Value | Promise<Value>): Promise<Masked<Value>> {
    return (request.redact ? await mask(this.#maskerFor(request, true), value) : value) as Masked<Value>
  }

  /** For what Tapline has written itself, with nothing of a sender's, a target's or a user's in it. */
  ownWords<Value>(value: Value): Masked<Value> {
    return value as Masked<Value>
  }

  /** The credentials in what a target gets, beside those of its request that are known already. */
  async secretsIn(request: MaskedWith, sent: Pick<PendingRequest, 'url' | 'rawHeaders'>, body: Buffer): Promise<string[]> {
    const masker = this.#maskerFor(request, true)
    masker.text(sent.url)
    await masker.message({ rawHeaders: sent.rawHeaders, body })
    if (request.rpc) this.#recent.add(request.endpointId, masker.known)
    return masker.known
  }

  async #request(sent: PendingRequest, keepsOriginal: boolean): Promise<Masked<PendingRequest>> {
    const isResult = sent.rpc !== undefined && (sent.rpc.from === 'server' || sent.rpc.kind === 'response')
    const masker = this.#maskerFor(isResult ? sent : { ...sent, rpc: undefined }, sent.isPatient)
    const { request, changes } = await maskRequest(masker, sent)
    if (sent.rpc && !isResult) this.#recent.add(sent.endpointId, masker.known)

    return {
      ...request,
      ...sealEdits(this.#vault, sent.sessionId, sent.mirrorEdits),
      sealedOriginal: keepsOriginal && changes ? sealOriginal(this.#vault, sent, changes.patch) : undefined,
      secrets: masker.known,
    } as Masked<PendingRequest>
  }

  #maskerFor({ sessionId, endpointId, redact: names = [], secrets = [], rpc }: MaskedWith, isPatient: boolean | undefined): Masker {
    const known = rpc ? [...secrets, ...this.#recent.of(endpointId)] : secrets
    // Each session has a key of its own, so that no tenant can test a guess against another's tag.
    const tagKey = createHmac('sha256', this.#tagKey).update(sessionId).digest('hex')
    return new Masker(this.#core, { sessionId, names, known, tagKey, isPatient })
  }
}
