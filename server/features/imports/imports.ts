import { randomInt } from 'node:crypto'
import { formatBytes } from '#shared/format.ts'
import type { Arrival } from '../../flow/arrival.ts'
import type { Flow } from '../../flow/flow.ts'
import type { Recorder } from '../../record/recorder.ts'
import { ALONE } from '../../base/peers.ts'
import { Overloaded, Refusal, unknownEndpoint } from '../../base/errors.ts'
import { FairScheduler } from '../../base/fairness/scheduler.ts'
import { MIB } from '../../base/fairness/usage.ts'
import { readImport } from '../../formats/import/index.ts'
import type { ImportedRequest } from '../../formats/import/record.ts'
import type { Addresses } from '../../base/http/addresses.ts'
import { headBytesOf, type Endpoint, type ImportRef } from '../../base/model.ts'
import type { Core } from '../../core.ts'
import type { FinishedImport } from '../../store/appender.ts'
import { pause } from '../../base/time.ts'
import { ImportedBodies } from './bodies.ts'
import { withTrueEncodings } from './unpacked.ts'

/** A session's imports go one after another. One that waits is not read, and so takes no memory. */
const AT_ONCE = { concurrency: 64, perOwner: 1 }
const MAX_WAITING_PER_SESSION = 32

/** Pieces that are being inspected and stored, of all imports. The captures share the main thread and the commits with them. */
const PIECES_AT_ONCE = 2

/** Any file may store this much, however small the session's cap is. */
const ALWAYS_ALLOWED_BYTES = 64 * MIB

/** The reply counts every entry that was skipped, and gives the reasons for this many. */
const MAX_SKIP_REASONS = 20

const RENEW_MS = 10_000
const ABANDONED_AFTER_MS = 6 * RENEW_MS

const DROPPED = new Overloaded('The import stood still for too long, so nothing of it was saved.')

interface Parts extends Core {
  flow: Flow
  recorder: Recorder
}

interface Upload {
  endpoint: Endpoint
  file: AsyncIterable<Buffer>
  caller: Addresses
}

interface Skipped {
  count: number
  reasons: string[]
}

type ImportResult = FinishedImport & { skipped: Skipped | undefined }

/** Stores every request in a file, or none of them. It reads the file a piece at a time, as it arrives. */
export class Imports {
  readonly #core: Parts
  readonly #onDropped: () => void
  readonly #files = new FairScheduler(AT_ONCE)
  readonly #pieces = new FairScheduler({ concurrency: PIECES_AT_ONCE })

  constructor(core: Parts, onDropped: () => void) {
    this.#core = core
    this.#onDropped = onDropped
  }

  async import(upload: Upload): Promise<ImportResult> {
    const { sessionId } = upload.endpoint
    if (this.#files.waitingOf(sessionId) >= MAX_WAITING_PER_SESSION) {
      throw new Overloaded(`This session has ${MAX_WAITING_PER_SESSION} imports waiting already, so nothing was saved.`)
    }
    return this.#files.run(sessionId, () => this.#import(upload))
  }

  /** Finishes what a crash left: a complete import is published, and any other is dropped. A node that is alone need not wait to be sure. */
  async recover({ isStarting } = { isStarting: false }): Promise<void> {
    const { store, peers, log } = this.#core
    const renewedBefore = isStarting && peers === ALONE ? Number.MAX_SAFE_INTEGER : Date.now() - ABANDONED_AFTER_MS
    try {
      for (const ref of await store.read.abandonedImports(renewedBefore)) await this.#finish(ref)
    }
    catch (error) {
      log.warn({ err: error }, 'Could not look for interrupted imports, and will try again')
    }
  }

  /** For as long as this node leads. */
  async keepRecovering(term: AbortSignal): Promise<void> {
    while (await pause(RENEW_MS, term)) await this.recover()
  }

  async #import(upload: Upload): Promise<ImportResult> {
    const { store } = this.#core
    const ref = { key: -randomInt(1, 2 ** 47), sessionId: upload.endpoint.sessionId }
    await store.write.beginImport(ref)
    // If it fails for long, so does the import.
    const renewing = setInterval(() => void store.write.renewImport(ref).catch(() => undefined), RENEW_MS)
    try {
      const { count, skipped } = await this.#stageAll(ref, upload).catch(async (error: unknown) => {
        await this.#finish(ref)
        throw error
      })
      // From here on it is stored, even if the rest must wait for `recover`.
      const { imported = count, evicted = 0 } = await this.#finish(ref) ?? {}
      if (imported === 0) throw unknownEndpoint()
      return { imported: count, evicted, skipped: skipped.count > 0 ? skipped : undefined }
    }
    finally {
      clearInterval(renewing)
    }
  }

  async #finish(ref: ImportRef): Promise<FinishedImport | undefined> {
    const { store, log } = this.#core
    const finished = await store.finishImport(ref).catch((error: unknown) => void log.warn({ err: error }, 'Could not finish an import, and will try again'))
    if (finished?.imported === 0) this.#onDropped()
    return finished
  }

  /** Returns how many requests the file has, once all are staged and the import is marked complete. */
  async #stageAll(ref: ImportRef, upload: Upload): Promise<{ count: number, skipped: Skipped }> {
    const { store, analyst } = this.#core
    const bodies = new ImportedBodies(this.#core, upload.endpoint)
    const staged = { count: 0, bytes: 0 }
    const skipped: Skipped = { count: 0, reasons: [] }
    try {
      const pieces = readImport(upload.file, {
        async parse(piece, bytes) {
          const parsed = await analyst.run(ref.sessionId, 'parseImport', piece, { bytes, isPatient: true })
          skipped.count += parsed.skipped?.length ?? 0
          skipped.reasons = skipped.reasons.concat(parsed.skipped ?? []).slice(0, MAX_SKIP_REASONS)
          return parsed
        },
        reserve: bytes => bodies.reserve(bytes),
        setAside: text => bodies.setAside(text),
      })
      for await (const requests of pieces) {
        this.#checkLimits(staged.count + requests.length, staged.bytes += bytesOf(requests))
        await this.#stage(ref, staged.count, requests, bodies, upload)
        staged.count += requests.length
        await bodies.release()
      }
    }
    finally {
      await bodies.release()
    }
    if (!await store.write.completeImport(ref)) throw DROPPED
    return { count: staged.count, skipped }
  }

  async #stage(ref: ImportRef, staged: number, requests: ImportedRequest[], bodies: ImportedBodies, { endpoint, caller }: Upload): Promise<void> {
    const { flow, recorder, clock, store } = this.#core
    const arrivals: Arrival[] = []
    for (const { body, response, createdAt, clientIp, remoteIp, mayBeUnpacked, ...request } of requests) {
      const arrival: Arrival = {
        ...request,
        source: 'ingest',
        receivedAt: createdAt ?? clock(),
        addresses: { clientIp: clientIp ?? caller.clientIp, remoteIp: remoteIp ?? clientIp ?? caller.remoteIp },
        content: await bodies.spool(body),
        response: response && { ...response, body: (await bodies.spool(response.body)).body },
        isPatient: true,
      }
      arrivals.push(mayBeUnpacked ? await withTrueEncodings(store, arrival) : arrival)
    }
    const isStaged = await this.#pieces.run(ref.sessionId, async () => recorder.stage(ref, staged, await flow.inspectAll(endpoint, arrivals)))
    if (!isStaged) throw DROPPED
  }

  /** Twice the cap, because an export can be a little over it, and what is staged counts against nothing else. */
  #checkLimits(count: number, bytes: number): void {
    const { requestsPerEndpoint, sessionBytes } = this.#core.config.caps
    if (count > requestsPerEndpoint) {
      throw new Refusal(413, `The file has too many requests: an endpoint keeps ${requestsPerEndpoint}. Split it, or have the operator raise MAX_REQUESTS_PER_TOKEN.`)
    }
    if (bytes > Math.max(2 * sessionBytes, ALWAYS_ALLOWED_BYTES)) {
      throw new Refusal(413, `The file holds far more than the ${formatBytes(sessionBytes)} that a session keeps. Split it, or have the operator raise MAX_SESSION_BYTES.`)
    }
  }
}

function bytesOf(requests: ImportedRequest[]): number {
  const bytesOfOne = ({ head, body, response }: ImportedRequest): number =>
    headBytesOf(head) + body.length + (response ? headBytesOf(response) + response.body.length : 0)
  return requests.reduce((sum, request) => sum + bytesOfOne(request), 0)
}
