import { overLimit, spoolFor, type LimitedSpool } from '../../record/body-limits.ts'
import { Refusal } from '../../base/errors.ts'
import type { Lease } from '../../base/fairness/memory.ts'
import { MAX_UNPACKED_BYTES } from '../../formats/export/unpack.ts'
import type { LongText } from '../../formats/import/json-splitter.ts'
import type { ImportedBody } from '../../formats/import/record.ts'
import { decodeBase64, JsonStringDecoder, type SetAside } from '../../formats/import/set-aside.ts'
import type { Endpoint } from '../../base/model.ts'
import type { Core } from '../../core.ts'
import type { Spool, SpooledBody } from '../../store/bodies/spool.ts'

/** Base64 takes a third more than its bytes, and may have line ends in it. */
const MAX_TEXT_GROWTH = 1.5

/** A piece is in memory as bytes, as text and as requests. */
const COPIES_OF_A_PIECE = 3

interface LongString extends LimitedSpool {
  line: number
  decoder: JsonStringDecoder
  /** Also counts what was too much to keep. */
  length: number
}

/** The memory and the files that one import takes for the piece that it is at. */
export class ImportedBodies {
  readonly #core: Core
  readonly #endpoint: Endpoint
  readonly #spools: Spool[] = []
  readonly #longStrings = new Map<number, LongString>()
  #lease: Lease
  #reserved = 0

  constructor(core: Core, endpoint: Endpoint) {
    this.#core = core
    this.#endpoint = endpoint
    this.#lease = core.memory.lease(endpoint.sessionId)
  }

  reserve(bytes: number): Promise<void> | undefined {
    const more = COPIES_OF_A_PIECE * bytes - this.#reserved
    if (more <= 0) return undefined
    this.#reserved += more
    return this.#lease.grow(more)
  }

  async setAside({ index, line, bytes, isLast }: LongText): Promise<void> {
    const long = this.#longStrings.get(index)
      ?? { ...this.#newSpool(), line, length: 0, decoder: new JsonStringDecoder(line) }
    this.#longStrings.set(index, long)
    const chunk = long.decoder.decode(bytes, isLast)
    long.length += chunk.length
    // An export to HAR also has a body unpacked. That text is not imported, so it may be longer than a body.
    const longest = MAX_TEXT_GROWTH * Math.max(long.limit, MAX_UNPACKED_BYTES)
    if (long.length > longest) throw overLimit(this.#core, long.limit)
    if (long.length <= MAX_TEXT_GROWTH * long.limit) await long.spool.write(chunk)
  }

  async spool(body: ImportedBody): Promise<SpooledBody> {
    if (!(body instanceof Uint8Array)) return this.#takeSetAside(body)
    return this.#spoolAll([Buffer.from(body.buffer, body.byteOffset, body.length)])
  }

  /** Gives back all that the store has not taken. */
  async release(): Promise<void> {
    this.#lease.release()
    this.#lease = this.#core.memory.lease(this.#endpoint.sessionId)
    this.#reserved = 0
    this.#longStrings.clear()
    await Promise.all(this.#spools.splice(0).map(spool => spool.discard()))
  }

  async #takeSetAside({ index, isBase64 }: SetAside): Promise<SpooledBody> {
    const long = this.#longStrings.get(index)
    if (!long) throw new Refusal(400, 'A body begins with a NUL and the words "set aside", which an import cannot read. Write it as base64.')
    this.#longStrings.delete(index)
    if (long.length > (isBase64 ? MAX_TEXT_GROWTH : 1) * long.limit) throw overLimit(this.#core, long.limit)

    const text = await long.spool.finish()
    if (!isBase64 || !text.body) return text
    return this.#spoolAll(decodeBase64(await this.#core.store.openPending(text.body), long.line))
  }

  async #spoolAll(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<SpooledBody> {
    const limited = this.#newSpool()
    for await (const chunk of chunks) await this.#write(limited, chunk)
    return limited.spool.finish()
  }

  #newSpool(): LimitedSpool {
    const limited = spoolFor(this.#core, this.#endpoint.settings.redact ? this.#lease : undefined)
    this.#spools.push(limited.spool)
    return limited
  }

  #write({ spool, limit }: LimitedSpool, chunk: Buffer): Promise<void> | undefined {
    if (spool.length + chunk.length > limit) throw overLimit(this.#core, limit)
    return spool.write(chunk)
  }
}
