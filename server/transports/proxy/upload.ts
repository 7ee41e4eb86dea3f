import type { Readable } from 'node:stream'
import { MASK } from '#shared/redact/spans.ts'
import type { Arrival } from '../../flow/arrival.ts'
import { Recording } from '../../record/body-recording.ts'
import type { Lease } from '../../base/fairness/memory.ts'
import { freeChunk } from '../../base/free-chunk.ts'
import type { Fault, Malformed } from '../../base/http/lenient/reading.ts'
import type { StreamedBody } from '../../base/http/streams.ts'
import type { Piped } from '../../outbound/outgoing.ts'
import type { Core } from '../../core.ts'
import { NO_BODY, type SpooledBody } from '../../store/bodies/spool.ts'

export interface Uploading {
  body: StreamedBody
  /** Undefined if only its end will tell. */
  length: number | undefined
  /** Asked when the body has ended, or has broken off. */
  fault: () => Fault | undefined
}

/** A client's body, recorded whether it is gathered before it goes on or passed on as it comes. */
export class Upload {
  /** Whole or not. */
  hasEnded = false
  /** Set if it ended because its request is malformed. */
  refusal: Malformed | undefined
  readonly #body: StreamedBody
  readonly #fault: Uploading['fault']
  readonly #stallMs: number
  readonly #recording: Recording
  readonly #chunks: AsyncGenerator<Buffer>
  #isWhole = false
  #isPiped = false
  #content: Promise<SpooledBody> | undefined
  /** What was gathered, but is past the limit and so not in the store. */
  #overflow: Buffer | undefined

  constructor(core: Core, { body, length, fault }: Uploading, lease: Lease | undefined) {
    this.#body = body
    this.#fault = fault
    this.#stallMs = core.config.uploadTimeout
    this.#recording = new Recording(core, lease, length)
    this.#chunks = this.#record()
  }

  get isBroken(): boolean {
    return this.hasEnded && !this.#isWhole
  }

  /** Whether it has ended or passed the limit, so that no more of it will be stored. */
  get isSettled(): boolean {
    return this.hasEnded || this.#overflow !== undefined
  }

  /** Reads until it is settled. */
  gather(): Promise<void> {
    return this.#read(() => this.#recording.originalLength !== undefined)
  }

  /** Reads all that nobody else will. */
  drain(): Promise<void> {
    return this.#read(() => false)
  }

  /** For one that will not reach the store. */
  discard(): Promise<void> {
    return this.#recording.discard()
  }

  /** Until it is settled, this is a request without a body, and one that has broken off for all that a crash would leave. */
  async soFar(): Promise<Pick<Arrival, 'content' | 'outcome' | 'trailers' | 'originalLength'>> {
    if (!this.isSettled) return { content: NO_BODY, outcome: 'aborted', trailers: [] }
    const content = await (this.#content ??= this.#recording.finish())
    const { fault, originalLength } = this.#recording
    if (fault) throw fault
    const outcome = this.refusal ? 'malformed' : this.isBroken ? 'aborted' : originalLength ? 'too-large' : 'complete'
    return { content, outcome, trailers: this.#body.trailers(), originalLength }
  }

  /** All of it, beginning with what has been gathered into the store. */
  piped(openGathered?: () => Promise<Readable>): Piped {
    this.#isPiped = true
    return { chunks: this.#replay(openGathered), trailers: this.#body.trailers }
  }

  async* #replay(openGathered: (() => Promise<Readable>) | undefined): AsyncGenerator<Buffer> {
    if (openGathered) yield* await openGathered() as AsyncIterable<Buffer>
    if (this.#overflow) yield this.#overflow
    // Not `yield*`: a target that stops reading must not end the recording.
    for (let next = await this.#chunks.next(); !next.done; next = await this.#chunks.next()) {
      const isNeeded = this.#recording.holdsLastChunk
      yield next.value
      if (!isNeeded) freeChunk(next.value)
    }
  }

  async #read(isEnough: () => boolean): Promise<void> {
    if (this.hasEnded) return
    const stall = setTimeout(this.#body.discard, this.#stallMs)
    try {
      for (let next = await this.#chunks.next(); !next.done; next = await this.#chunks.next()) {
        if (isEnough()) return void (this.#overflow = next.value.subarray(this.#recording.limit - this.#recording.seen))
        if (!this.#recording.holdsLastChunk) freeChunk(next.value)
        stall.refresh()
      }
    }
    catch {
      // It is recorded as broken.
    }
    finally {
      clearTimeout(stall)
    }
  }

  async* #record(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of this.#body.chunks) {
        await this.#recording.add(chunk)
        yield chunk
      }
      // The origin of a piped body has all that its length declared, so bytes behind that no longer make it malformed.
      if (!this.#isPiped) await this.#refuseIfMalformed()
      this.#isWhole = true
    }
    catch (error) {
      await this.#refuseIfMalformed()
      throw error
    }
    finally {
      this.hasEnded = true
    }
  }

  /** What came after the fault is recorded, and is never passed on. */
  async #refuseIfMalformed(): Promise<void> {
    const fault = this.#fault()
    if (!fault || this.refusal) return
    await this.#recording.add(withoutProxyKey(await fault.rest))
    this.refusal = fault.refusal
    throw fault.refusal
  }
}

/** The bytes behind a malformed request can be further requests, with the client's key to the proxy. */
function withoutProxyKey(bytes: Buffer): Buffer {
  return Buffer.from(bytes.toString('latin1').replace(/(proxy-authorization:?[ \t]*)[^\r\n]+/gi, `$1${MASK}`), 'latin1')
}
