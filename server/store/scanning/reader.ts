import { cannotRead, Refusal } from '../../base/errors.ts'
import { bodyOf, requestRef, type EndpointRef, type ExaminedRequest, type Page, type RequestScope, type Side, type SocketMessage, type SomeRequests, type StoredBody, type StoredRequest } from '../../base/model.ts'
import { openBodyStore } from '../bodies/open.ts'
import type { Db } from '../db.ts'
import { engineFor } from '../engines.ts'
import { bodiesFolder, type StoreLocation } from '../../base/config/store-location.ts'
import { reads as messageReads } from '../queries/messages.ts'
import { reads } from '../queries/requests.ts'
import { countUpTo, selectWindow } from '../queries/windows.ts'
import { bodyOfRow } from '../rows.ts'
import type { Selection, Window, WindowRow } from '../window.ts'
import type { BodyScan } from './body-scan.ts'
import { DiskScan } from './disk-scan.ts'
import { RemoteScan } from './remote-scan.ts'

export class MissingBody extends Refusal {
  constructor() {
    super(500, 'The file that holds this body is missing or cut short. The operator can restore it from a backup.')
  }
}

/** The store for a thread that reads through many requests. */
export class ScanningReader {
  readonly #db: Db
  readonly #scan: BodyScan

  constructor(db: Db, scan: BodyScan) {
    this.#db = db
    this.#scan = scan
  }

  static async open(location: StoreLocation): Promise<ScanningReader> {
    const { db } = await (await engineFor(location)).openForReading(location, { isForScans: true })
    return new ScanningReader(db, location.bucket ? new RemoteScan(await openBodyStore(location)) : new DiskScan(bodiesFolder(location)))
  }

  async listRequests(endpoint: EndpointRef, page: Page): Promise<SomeRequests> {
    const found = await reads.listRequests(this.#db, endpoint, page).catch(refuse)
    this.#scan.expect(() => found.requests.flatMap(request => [request.body ?? [], request.response?.body ?? []]).flat())
    return found
  }

  async readWindow(scope: RequestScope, page: Page, selection: Selection): Promise<Window> {
    const window = await selectWindow(this.#db, scope, page, selection).catch(refuse)
    if (!selection.isOutline) this.#scan.expect(() => bodiesOf(window.rows))
    return window
  }

  countUpTo(scope: RequestScope, page: Page, end: number): Promise<number> {
    return countUpTo(this.#db, scope, page, end).catch(refuse)
  }

  /** For a row whose head was too large for its window. Undefined if it has been deleted since. */
  readAlone(row: WindowRow): Promise<StoredRequest | undefined> {
    return reads.findRequest(this.#db, requestRef(row)).catch(refuse)
  }

  /** A small body of the last window, if it can be had without waiting. It is valid until the one after the next. */
  peek(body: StoredBody): Buffer | undefined {
    return this.#scan.peek(body)
  }

  /**
   * A body that is gone or damaged reads as empty or short, so that it does not fail the search of all the others.
   * One that is still in memory is passed on. No more than `atMost` bytes are fetched.
   */
  async bodyOf(request: ExaminedRequest, side: Side, atMost = Infinity): Promise<Iterable<Buffer>> {
    const body = bodyOf(request, side)
    if (!body || body instanceof Uint8Array) return asChunks(body)
    const opening = this.#scan.open(body.length > atMost ? { ...body, length: atMost } : body)
    const bytes = opening instanceof Promise ? await opening.catch(refuse) : opening
    if (bytes) return bytes
    // Cleanup may have moved the body to another pack since its row was read.
    const current = await reads.findRequest(this.#db, requestRef(request)).catch(refuse)
    return current && bodyOf(current, side)?.file !== body.file ? this.bodyOf(current, side, atMost) : []
  }

  /** For a verdict or a signature, which would be wrong on anything less than the whole. */
  async wholeBodyOf(request: ExaminedRequest): Promise<Iterable<Buffer>> {
    const [chunks, length] = [await this.bodyOf(request, 'request'), request.body?.length ?? 0]
    function* checked(): Generator<Buffer> {
      let read = 0
      for (const chunk of chunks) {
        read += chunk.length
        yield chunk
      }
      if (read < length) throw new MissingBody()
    }
    return { [Symbol.iterator]: checked }
  }

  /** The record that holds a call's result, if that is another. */
  async pairOf({ rpc, endpointId, sessionId }: StoredRequest): Promise<StoredRequest | undefined> {
    return rpc?.pair ? reads.findRequest(this.#db, { id: rpc.pair, endpointId, sessionId }).catch(refuse) : undefined
  }

  listMessages(request: ExaminedRequest, after: number): Promise<SocketMessage[]> {
    return messageReads.listMessages(this.#db, requestRef(request), { after, limit: 1000 }).catch(refuse)
  }

  /** Call it between jobs: a removed file takes up the disk for as long as it is open. */
  closeFiles(): void {
    this.#scan.close()
  }
}

export function asChunks(bytes: Uint8Array | null): Buffer[] {
  return bytes ? [Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)] : []
}

function bodiesOf(rows: WindowRow[]): StoredBody[] {
  const bodies: StoredBody[] = []
  for (const row of rows) {
    const [sent, answered] = [bodyOfRow(row, 'request'), bodyOfRow(row, 'response')]
    if (sent) bodies.push(sent)
    if (answered) bodies.push(answered)
  }
  return bodies
}

function refuse(error: unknown): never {
  throw cannotRead(error)
}
