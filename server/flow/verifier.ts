import type { SignatureVerdict } from '#shared/api.ts'
import type { Vault } from '../identity/vault.ts'
import { loadOf } from '../analysis/analyst.ts'
import type { Handshake, Signing } from '../inspect/signatures/provider.ts'
import { providers } from '../inspect/signatures/providers/index.ts'
import { asReceived, type Site } from '../inspect/signatures/received.ts'
import { verify } from '../inspect/signatures/verify.ts'
import type { Endpoint, PendingRequest } from '../base/model.ts'
import type { Core } from '../core.ts'

const MAX_INLINE_BYTES = 64 * 1024

/** Anybody can send bad signatures, so under a flood of them the search for the reason waits until somebody asks. */
const MAX_AWAITING_EXPLANATION = 8

export const UNREADABLE_SECRET = 'The stored secret cannot be read, because APP_SECRET has changed. Enter the secret again.'

/** Checks the signatures of arriving requests against their endpoint's secret. */
export class Verifier {
  readonly site: Site
  readonly #core: Core
  readonly #vault: Vault
  readonly #opened = new WeakMap<Endpoint, Signing | undefined>()

  constructor(core: Core, vault: Vault) {
    const { publicOrigin, basePath, proxyTrust } = core.config
    this.site = { publicOrigin, basePath, isBehindProxy: proxyTrust !== null }
    this.#core = core
    this.#vault = vault
  }

  /** Undefined if the endpoint checks no signature, or its secret cannot be read. */
  signingOf(endpoint: Endpoint): Signing | undefined {
    const { settings: { signature }, sessionId, sealedSecret } = endpoint
    if (!signature || !sealedSecret) return undefined
    if (!this.#opened.has(endpoint)) {
      const secret = this.#vault.open(sessionId, sealedSecret)
      this.#opened.set(endpoint, secret === undefined ? undefined : { ...signature, secret })
    }
    return this.#opened.get(endpoint)
  }

  /** Gives a promise only for a large body or a signature that fails. It rejects if the signature could not be checked. */
  judge(endpoint: Endpoint, request: PendingRequest): SignatureVerdict | undefined | Promise<SignatureVerdict> {
    const provider = endpoint.settings.signature?.provider
    const signing = this.signingOf(endpoint)
    if (!signing) return provider && { provider, status: 'invalid', reason: UNREADABLE_SECRET }

    const body = smallBody(request)
    if (body) return this.#explained(request, signing, verify(asReceived(request, body, this.site), signing))
    return this.#core.promptAnalyst.run(request.sessionId, 'verify', { request, signing, site: this.site }, loadOf(request))
      .then(verdict => this.#explained(request, signing, verdict))
  }

  /** The answer, if this request is the provider testing the URL. */
  handshake(endpoint: Endpoint, request: PendingRequest): Handshake | undefined {
    const signing = this.signingOf(endpoint)
    const answer = signing && providers[signing.provider].handshake
    const body = answer && smallBody(request)
    if (!body || !request.signature) return undefined
    return answer(asReceived(request, body, this.site), signing, request.signature.status)
  }

  /** The verdict stands without its explanation, which the report looks for again when somebody asks. */
  #explained(request: PendingRequest, signing: Signing, verdict: SignatureVerdict): SignatureVerdict | Promise<SignatureVerdict> {
    const { promptAnalyst } = this.#core
    if (verdict.status !== 'invalid' || promptAnalyst.backlog(request.sessionId) >= MAX_AWAITING_EXPLANATION) return verdict
    return promptAnalyst.run(request.sessionId, 'judge', { request, signing, site: this.site }, loadOf(request)).catch(() => verdict)
  }
}

function smallBody({ body }: PendingRequest): Buffer[] | undefined {
  if (body === null) return []
  return Buffer.isBuffer(body) && body.length <= MAX_INLINE_BYTES ? [body] : undefined
}
