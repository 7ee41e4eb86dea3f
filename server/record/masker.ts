import { firstHeader, withHeaders, without, type HeaderPairs } from '#shared/headers.ts'
import { Redactor } from '#shared/redact.ts'
import { loadOf } from '../analysis/analyst.ts'
import type { Message, PendingBody, PendingRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import { codingsOf } from '../inspect/decompress.ts'
import { maskAndFind, type MaskedBody, type MaskResult } from '../inspect/mask-body.ts'

/** Masking this much keeps the main thread for under a millisecond. */
const MAX_INLINE_BYTES = 8 * 1024

export interface MaskerOptions extends Pick<PendingRequest, 'sessionId' | 'isPatient'> {
  /** The endpoint's own names for credentials. */
  names: string[]
  /** Credentials of the same exchange that have been masked already. */
  known: string[]
  tagKey: string
}

export interface MaskedMessage extends Message<PendingBody>, Pick<MaskedBody, 'cut' | 'patch'> {}

/** Masks the parts of one write. A credential that it has found in one part is masked wherever it turns up in the later ones. */
export class Masker {
  readonly #core: Core
  readonly #options: MaskerOptions
  readonly #known: Set<string>
  #redactor: Redactor

  constructor(core: Core, options: MaskerOptions) {
    this.#core = core
    this.#options = options
    this.#known = new Set(options.known)
    this.#redactor = new Redactor(options.names, { known: options.known })
  }

  /** The credentials so far, in clear. They must never be stored. */
  get known(): string[] {
    return [...this.#known]
  }

  text<Text extends string | null | undefined>(text: Text): Text {
    if (!text) return text
    const masked = this.#redactor.text(text)
    this.#learn(this.#redactor.found)
    return masked as Text
  }

  headers(rawHeaders: HeaderPairs): HeaderPairs {
    const masked = this.#redactor.headers(rawHeaders)
    this.#learn(this.#redactor.found)
    return masked
  }

  /** Rejects if the body could not be looked through. */
  async message({ rawHeaders, body }: Message<PendingBody>): Promise<MaskedMessage> {
    if (body && !Buffer.isBuffer(body)) throw new Error('A body that was to be masked has been written to a file')
    const firstTry = this.headers(rawHeaders)
    const knownBefore = this.#known.size
    const masked = body && await this.bytes(body, rawHeaders)
    const headers = this.#known.size > knownBefore ? this.headers(rawHeaders) : firstTry
    if (!masked) return { rawHeaders: headers, body, patch: [] }

    const { bytes, isUnpacked, patch, cut } = masked
    // The stored message must still be valid HTTP.
    const described = isUnpacked ? ['content-encoding', 'transfer-encoding'].reduce(without, headers) : headers
    const hasLength = firstHeader(described, 'content-length') !== undefined
    return {
      rawHeaders: hasLength ? withHeaders(described, [['Content-Length', String(bytes.length)]]) : described,
      body: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
      patch,
      cut,
    }
  }

  /** Undefined if there is nothing to mask. */
  async bytes(bytes: Uint8Array, rawHeaders: HeaderPairs = []): Promise<MaskedBody | undefined> {
    const { masked, found } = await this.#look(bytes, rawHeaders)
    this.#learn(found)
    return masked
  }

  #look(bytes: Uint8Array, rawHeaders: HeaderPairs): Promise<MaskResult> {
    const { sessionId, names, tagKey, isPatient } = this.#options
    const job = { bytes, rawHeaders, names, known: this.known, tagKey }
    if (bytes.length <= MAX_INLINE_BYTES && codingsOf(rawHeaders).length === 0) return maskAndFind(job)
    return this.#core.promptAnalyst.run(sessionId, 'maskBody', job, loadOf({ rawHeaders, body: bytes, isPatient }))
  }

  #learn(found: string[]): void {
    const before = this.#known.size
    for (const value of found) this.#known.add(value)
    if (this.#known.size > before) this.#redactor = new Redactor(this.#options.names, { known: this.known })
  }
}
