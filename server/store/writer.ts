import { randomUUID } from 'node:crypto'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { FairScheduler } from '../base/fairness/scheduler.ts'
import type { ImportRef, RequestRef, StoredBody, StoredRequest, Uploaded } from '../base/model.ts'
import { fromJson, toJson, type Amendment, type Json } from './amendment.ts'
import type { Batch, Committed } from './batch.ts'
import { writeWhole } from './bodies/body-store.ts'
import { Claims } from './bodies/claims.ts'
import { DiskPacks } from './bodies/disk-packs.ts'
import type { FileKind } from './bodies/names.ts'
import { objectPacks } from './bodies/packs.ts'
import type { Db, OpenOptions, Scope } from './db.ts'
import { createGroupCommit } from './group-commit.ts'
import { bodiesFolder } from '../base/config/store-location.ts'
import { append } from './queries/append.ts'
import { moveBodies, type Move } from './queries/body-locations.ts'
import { RENEW_CLAIMS_MS, takeSuspects } from './queries/claims.ts'
import type { Caps } from './queries/eviction.ts'
import { stage } from './queries/imports.ts'
import { bind, groupedWrites, plainWrites, sessionOf, writes, type Bound, type Owner } from './queries/index.ts'
import { setResponse, setUploaded } from './queries/requests.ts'
import { settleSecret, type Secret } from './secret.ts'
import { setUp } from './set-up.ts'

/** The owners of turns at the writer that are not sessions. */
const COMMITS = 'commits'
const CHORES = 'chores'

export interface WriterOptions extends OpenOptions {
  caps: Caps
  /** APP_SECRET, if it is set. */
  givenSecret: string | undefined
}

export interface WriterApi extends Bound<typeof writes & typeof groupedWrites & typeof plainWrites> {
  secret: () => Promise<Secret>
  commit: (batch: Batch) => Promise<Committed>
  /** `staged` counts the import's earlier rows. False if the import was taken for abandoned. */
  stage: (batch: Batch, ref: ImportRef, staged: number) => Promise<boolean>
  setResponse: (amendment: Json<Amendment>, body: Uint8Array | StoredBody | null) => Promise<Json<StoredRequest> | undefined>
  setUploaded: (ref: RequestRef, uploaded: Uploaded<Uint8Array | StoredBody>) => Promise<StoredRequest | undefined>
  moveBodies: (fromFile: string, toFile: string, moves: Move[]) => Promise<void>
  /** Gives the name for a new body file. */
  claimFile: (kind: FileKind) => Promise<string>
  releaseFile: (file: string) => Promise<void>
  claimedFiles: () => Promise<string[]>
  /** Hands the files that this node has finished over to cleanup, and with `seal` its open pack too. */
  settleFiles: (options: { seal: boolean }) => Promise<void>
  takeSuspects: () => Promise<string[]>
  shrinkDatabase: () => Promise<boolean>
  probe: () => Promise<void>
  close: () => Promise<void>
}

/** All of a node's writes, one at a time. Runs in a thread of its own, where waiting for the disk delays no socket. */
export async function openWriter(options: WriterOptions): Promise<WriterApi> {
  const { location, caps, givenSecret } = options
  const { connection, bodies } = await setUp(options)
  const secret = await settleSecret({ connection, bodies, location }, givenSecret)
  await connection.finishSetUp()

  const { db } = connection
  // The commits carry every session's captures, so no crowd of other writes may keep them waiting.
  const turns = new FairScheduler({ favoured: COMMITS, beforeChoosing: nextTurn })
  const write = <Result>(owner: string, query: (db: Db) => Promise<Result>, scope?: Scope): Promise<Result> =>
    turns.run(owner, () => connection.transaction(() => query(db), scope))
  const claims = new Claims(query => write(COMMITS, query), connection.isShared)
  const packs = location.bucket ? objectPacks(bodies, claims) : new DiskPacks(bodiesFolder(location), claims)
  const group = createGroupCommit({ packs, append: (rows, now) => append(db, rows, now, caps), transaction: (work, scope) => write(COMMITS, work, scope) })
  // A failure needs no report: the next one is in time, and every other write reports a lasting fault.
  const renewing = setInterval(() => void claims.renew().catch(() => undefined), RENEW_CLAIMS_MS)

  async function settleFiles({ seal }: { seal: boolean }): Promise<void> {
    if (seal) await group.seal()
    await claims.renew()
  }

  /** Adds a body to a stored request, in the next commit. */
  function amend<Result>({ sessionId }: RequestRef, body: Uint8Array | StoredBody | null, query: (body: StoredBody | null) => Promise<Result>): Promise<Result> {
    if (body instanceof Uint8Array) return group.join({ sessionId, body, query: pack => query({ ...pack, length: body.length }) })
    return group.join({ sessionId, body: body?.file, query: () => query(body) })
  }

  return {
    ...bind(writes, (query, owner: Owner) => write(sessionOf(owner), query, { sessions: [sessionOf(owner)] })),
    ...bind(groupedWrites, (query, owner: Owner) => group.join({ sessionId: sessionOf(owner), query: () => query(db) })),
    // These have no session yet, or need none, so all calls of one query share their turns.
    ...bind(plainWrites, (query, _first, name) => write(name, query)),

    secret: async () => secret,
    commit: group.commit,
    stage: (batch, ref, staged) => group.join({ sessionId: ref.sessionId, query: (_pack, rows) => stage(db, ref, staged, rows) }, batch),

    setResponse(amendment, given) {
      const [ref, response, effects] = fromJson(amendment)
      return amend(ref, given, body => setResponse(db, ref, Object.assign(response, { body }), effects).then(request => request && toJson(request)))
    },

    setUploaded: (ref, uploaded) => amend(ref, uploaded.body, body => setUploaded(db, ref, { ...uploaded, body })),

    moveBodies: (fromFile, toFile, moves) => write(CHORES, db => moveBodies(db, fromFile, toFile, moves), { sessions: moves.map(sessionOf), files: [toFile] }),
    claimFile: kind => claims.claimNew(kind),
    releaseFile: async file => claims.release(file),
    claimedFiles: () => claims.all(),
    settleFiles,
    takeSuspects: () => write(CHORES, takeSuspects),
    shrinkDatabase: () => turns.run(CHORES, connection.shrink),

    async probe() {
      const file = connection.isShared ? `probe-${randomUUID()}` : 'probe'
      await writeWhole(bodies, file, [Buffer.alloc(4096)])
      await bodies.remove(file)
      await turns.run(CHORES, connection.probe)
    },

    async close() {
      clearInterval(renewing)
      await settleFiles({ seal: true }).catch(() => undefined)
      await turns.run(CHORES, connection.close)
    },
  }
}
