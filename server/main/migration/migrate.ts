import { createReadStream } from 'node:fs'
import { realpath } from 'node:fs/promises'
import { join, sep } from 'node:path'
import { quote } from '#shared/format.ts'
import { normaliseFriendlyId } from '../../identity/friendly-id.ts'
import { SHARED_SESSION_ID } from '../../identity/sessions.ts'
import { errorCode, errorMessage, Refusal } from '../../base/errors.ts'
import type { Endpoint, PendingRequest, Session } from '../../base/model.ts'
import { newEndpointName } from '../../operations/endpoints.ts'
import type { Services } from '../../operations/services.ts'
import { startServices, type ServiceOptions } from '../services.ts'
import type { SpooledBody } from '../../store/bodies/spool.ts'
import { toArrival, toSettings, toTime } from './convert.ts'
import { openInspectorStore, type InspectorStore, type Row } from './inspector-store.ts'

const REQUESTS_AT_ONCE = 100

export interface MigrationReport {
  /** What this run brought in. */
  added: { sessions: number, endpoints: number, requests: number }
  /** Every migrated session that still exists. */
  sessions: { friendlyId: string, endpoints: string[] }[]
  problems: string[]
}

type OnProgress = (done: number, total: number) => void

/** Brings in a storage folder of HTTP Inspector. It can be interrupted and repeated: each record comes in once. */
export async function migrate(options: ServiceOptions, folder: string, onProgress: OnProgress): Promise<MigrationReport> {
  const source = openInspectorStore(folder)
  try {
    const services = await startServices({ ...options, isOffline: true })
    return await new Migration(services, source, join(folder, 'files'), onProgress).run().finally(() => services.stop())
  }
  finally {
    source.close()
  }
}

class Migration {
  readonly #report: MigrationReport = { added: { sessions: 0, endpoints: 0, requests: 0 }, sessions: [], problems: [] }
  readonly #services: Services
  readonly #source: InspectorStore
  readonly #files: string
  readonly #onProgress: OnProgress
  #seen = 0

  constructor(services: Services, source: InspectorStore, files: string, onProgress: OnProgress) {
    this.#services = services
    this.#source = source
    this.#files = files
    this.#onProgress = onProgress
  }

  async run(): Promise<MigrationReport> {
    const { sessions, tokens, requestCount } = this.#source
    const rows = new Map(sessions.map(row => [row.id, row]))
    const owned = Map.groupBy(tokens, token => String(token.session_id))
    // HTTP Inspector made a session for every visitor, so those without an endpoint stay behind.
    for (const [id, group] of owned) {
      const session = await this.#session(rows.get(id) ?? { id })
      const endpoints: string[] = []
      for (const token of group) {
        const endpoint = session && await this.#endpoint(session, token)
        if (endpoint) endpoints.push(endpoint.friendlyId)
        await this.#requests(token, endpoint)
      }
      if (session && id !== SHARED_SESSION_ID) this.#report.sessions.push({ friendlyId: session.friendlyId, endpoints })
    }
    if (this.#seen < requestCount) this.#report.problems.push(`${requestCount - this.#seen} requests belong to no endpoint, and were left behind.`)
    return this.#report
  }

  async #session(row: Row): Promise<Session | undefined> {
    const { store, sessions, clock } = this.#services
    if (row.id === SHARED_SESSION_ID) return sessions.shared()
    return this.#once(row.id, () => store.read.sessionById(row.id), async () => {
      const wanted = normaliseFriendlyId(String(row.friendly_id ?? ''))
      const isFree = wanted !== '' && !await store.read.sessionByFriendlyId(wanted)
      const session = await sessions.create({ id: row.id, createdAt: toTime(row.created_at, clock()), ...isFree ? { friendlyId: wanted } : {} })
      if (!isFree) this.#report.problems.push(`Session ${row.id} has a new friendly ID, because its own is missing or taken.`)
      this.#report.added.sessions++
      return session
    })
  }

  async #endpoint({ id: sessionId }: Session, row: Row): Promise<Endpoint | undefined> {
    const { store, clock } = this.#services
    const complain = (problem: string): unknown => this.#report.problems.push(`Endpoint ${row.id}: ${problem}.`)
    return this.#once(row.id, () => store.read.findEndpoint(sessionId, row.id), async () => {
      if (await store.read.findCaptureTarget(row.id)) return void complain('another endpoint has that id, so it was left behind')
      const { friendlyId: wanted, ...settings } = toSettings(row, complain)
      const create = (friendlyId: string): ReturnType<typeof store.write.createEndpoint> =>
        store.write.createEndpoint({ id: row.id, sessionId, friendlyId, createdAt: toTime(row.created_at, clock()) }, settings)
      let endpoint = await create(wanted ?? newEndpointName())
      if (endpoint === 'name-taken') {
        complain(`its friendly ID ${wanted} is taken, so it has a new one. Its URL by id still works`)
        endpoint = await create(newEndpointName())
      }
      if (typeof endpoint === 'string') return undefined
      // Its lifetime counts from now, or the first cleanup would take an old one.
      await store.write.touchEndpoint({ id: row.id, sessionId }, clock())
      this.#report.added.endpoints++
      return endpoint
    })
  }

  /** Undefined for what came in before and has been deleted since. */
  async #once<Record>(id: string, find: () => Promise<Record | undefined>, create: () => Promise<Record | undefined>): Promise<Record | undefined> {
    const { read, write } = this.#services.store
    if ((await read.whichAreMigrated([id])).length > 0) return find()
    const record = await find() ?? await create()
    if (record) await write.markMigrated([id])
    return record
  }

  async #requests(token: Row, endpoint: Endpoint | undefined): Promise<void> {
    const batch: Row[] = []
    const flush = async (): Promise<void> => {
      if (endpoint && batch.length > 0) await this.#store(endpoint, batch)
      this.#onProgress(this.#seen += batch.splice(0).length, this.#source.requestCount)
    }
    for (const row of this.#source.requestsOf(token.id)) if (batch.push(row) >= REQUESTS_AT_ONCE) await flush()
    await flush()

    const evicted = endpoint && ((await this.#services.store.read.findEndpoint(endpoint.sessionId, endpoint.id))?.evicted ?? 0) - endpoint.evicted
    if (evicted) this.#report.problems.push(`Endpoint ${token.id}: its ${evicted} oldest requests were over MAX_REQUESTS_PER_TOKEN or MAX_SESSION_BYTES, and are not kept.`)
  }

  async #store(endpoint: Endpoint, rows: Row[]): Promise<void> {
    const { store, flow, recorder, clock } = this.#services
    const ids = rows.map(({ id }) => id)
    const known = new Set(await store.read.whichAreMigrated(ids))
    const requests: PendingRequest[] = []
    for (const row of rows) {
      // An interrupted run may have stored it and not yet marked it.
      if (known.has(row.id) || await store.read.findRequest({ id: row.id, endpointId: endpoint.id, sessionId: endpoint.sessionId })) continue
      const problems: string[] = []
      const arrival = toArrival(row, clock(), problem => problems.push(problem))
      const content = await this.#body(row, problem => problems.push(problem))
      if (problems.length > 0) this.#report.problems.push(`Request ${row.id}: ${problems.join('; ')}.`)
      const note = problems.length > 0 ? `In HTTP Inspector ${problems.join('; ')}.`.slice(0, 2000) : undefined
      const rest = { content: content ?? { body: null, start: Buffer.alloc(0) }, outcome: content ? 'complete' : 'aborted' } as const
      requests.push({ ...await flow.inspect(endpoint, { ...arrival, ...rest, note, source: 'ingest', trailers: [], response: null, isPatient: true }), id: row.id })
    }
    await recorder.appendAll(requests)
    await store.write.markMigrated(ids)
    this.#report.added.requests += requests.length
  }

  /** Undefined if it cannot be read. */
  async #body({ body_path: path }: Row, complain: (problem: string) => void): Promise<SpooledBody | undefined> {
    const spool = this.#services.store.newSpool()
    if (!path) return spool.finish()
    try {
      const file = await realpath(join(this.#files, String(path).replaceAll('\\', '/')))
      if (!file.startsWith(await realpath(this.#files) + sep)) throw new Error('it lies outside the folder')
      for await (const chunk of createReadStream(file)) await spool.write(chunk as Buffer)
      return await spool.finish()
    }
    catch (error) {
      await spool.discard()
      // Our own disk is full, or the files are closed to this user. Both can be mended, so the request must not count as done.
      if (error instanceof Refusal || errorCode(error) === 'EACCES') throw error
      complain(`its body file ${quote(String(path), 200)} ${errorCode(error) === 'ENOENT' ? 'was missing' : `could not be read (${errorMessage(error)})`}`)
      return undefined
    }
  }
}
