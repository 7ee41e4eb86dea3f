import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { RecordedResponse, RequestRef, StoredBody, StoredRequest } from '../model.ts'
import type { Batch, Committed } from './batch.ts'
import { PackWriter } from './bodies/pack-writer.ts'
import { createGroupCommit } from './group-commit.ts'
import { lockFolder } from './lock.ts'
import type { StorePaths } from './paths.ts'
import { prepareAppend } from './queries/append.ts'
import type { Caps } from './queries/eviction.ts'
import { bind, groupedWrites, writes, type Bound } from './queries/index.ts'
import { setResponse } from './queries/requests.ts'
import { openForWriting, probe, shrink, transaction } from './sqlite.ts'

export interface WriterOptions {
  paths: StorePaths
  migrationsFolder: string
  lockWaitMs: number
  caps: Caps
}

export interface WriterApi extends Bound<typeof writes & typeof groupedWrites> {
  commit: (batch: Batch) => Promise<Committed>
  setResponse: (ref: RequestRef, response: RecordedResponse<Uint8Array | StoredBody>) => Promise<StoredRequest | undefined>
  /** Returns the pack that is still being appended to, if any. */
  settlePack: (options: { seal: boolean }) => Promise<string | undefined>
  shrinkDatabase: () => Promise<boolean>
  probe: () => Promise<void>
  close: () => Promise<void>
}

/** All writes, one at a time and in the order asked. Runs in a thread of its own, where waiting for the disk delays no socket. */
export async function openWriter({ paths, migrationsFolder, lockWaitMs, caps }: WriterOptions): Promise<WriterApi> {
  const unlock = await lockFolder(paths.root, lockWaitMs)
  const db = openForWriting(paths.database, migrationsFolder)
  const packs = new PackWriter(paths.bodies)
  const append = prepareAppend(db, caps)

  let last: Promise<unknown> = Promise.resolve()
  function inTurn<Result>(job: () => Result | Promise<Result>): Promise<Result> {
    const result = last.then(job)
    last = result.catch(() => undefined)
    return result
  }

  const group = createGroupCommit({ packs, inTurn, append, transaction: work => transaction(db, work) })

  return {
    ...bind(writes, query => inTurn(() => transaction(db, () => query(db)))),
    ...bind(groupedWrites, query => group.join(() => query(db))),

    commit: group.commit,

    setResponse: (ref, { body, ...response }) => body instanceof Uint8Array
      ? group.join(pack => setResponse(db, ref, { ...response, body: { ...pack, length: body.length } }), body)
      : group.join(() => setResponse(db, ref, { ...response, body })),

    settlePack: ({ seal }) => inTurn(() => {
      if (seal) packs.seal()
      return packs.openFile
    }),

    shrinkDatabase: () => inTurn(() => shrink(db)),

    probe: () => inTurn(() => {
      const file = join(paths.bodies, 'probe')
      try {
        writeFileSync(file, Buffer.alloc(4096), { flush: true })
      }
      finally {
        rmSync(file, { force: true })
      }
      probe(db)
    }),

    close: () => inTurn(() => {
      packs.seal()
      db.$client.close()
      unlock()
    }),
  }
}
