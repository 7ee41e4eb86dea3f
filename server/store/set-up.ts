import { randomUUID } from 'node:crypto'
import { mkdir } from 'node:fs/promises'
import { errorCode, errorMessage, StartupError } from '../base/errors.ts'
import { readText, writeWhole, type BodyStore } from './bodies/body-store.ts'
import { openBodyStore } from './bodies/open.ts'
import type { Db, OpenOptions, WritingConnection } from './db.ts'
import { engineFor } from './engines.ts'
import { bodiesFolder, describeBodies, describeDatabase, type StoreLocation } from '../base/config/store-location.ts'
import { tlsCure } from './postgres/tls-failure.ts'
import { getFact, setFact } from './queries/facts.ts'

/** The file beside the bodies that says whose they are. */
const OWNER_FILE = 'store-id'

const FOLDER_CURE = '. STORAGE_PATH must name a folder that this user can write to'

export interface OpenedStore {
  connection: WritingConnection
  bodies: BodyStore
  location: StoreLocation
}

/** Opens the database and the bodies, and checks that they belong together. No other node does so until `finishSetUp`. */
export async function setUp(options: OpenOptions): Promise<OpenedStore> {
  const { location } = options
  const connection = await (await engineFor(location)).openForWriting(options).catch((error: unknown) => Promise.reject(cannotOpen(location, error)))
  try {
    if (!location.bucket) await mkdir(bodiesFolder(location), { recursive: true, mode: 0o700 })
    const store = { connection, bodies: await openBodyStore(location), location }
    if ((await requirePaired(connection.db, store.bodies, location)).isNew) await pair(store)
    return store
  }
  catch (error) {
    await connection.close()
    if (error instanceof StartupError) throw error
    throw new StartupError(`Cannot use ${describeBodies(location)} for bodies: ${errorMessage(error).replace(/\.$/, '')}${location.bucket ? '. Check BODY_STORE_URL and the AWS_* settings' : FOLDER_CURE}.`)
  }
}

export function cannotOpen(location: StoreLocation, error: unknown): StartupError {
  const code = errorCode(error) ?? ''
  const cure = location.databaseUrl ? postgresCure(code, error) : /^(?:E[A-Z]+$|SQLITE_(?:CANTOPEN|READONLY))/.test(code) ? FOLDER_CURE : ''
  return new StartupError(`Cannot open the store in ${describeDatabase(location)}: ${errorMessage(error)}${cure}.`)
}

/** The codes are SQLSTATEs. */
function postgresCure(code: string, error: unknown): string {
  const ofTls = tlsCure(error)
  if (ofTls) return `. ${ofTls}`
  const message = errorMessage(error)
  if (message.includes('client password must be')) return '. It wants a password: put it in DATABASE_URL, or in PGPASSWORD in the environment, not in .env'
  if (code === '42501') return '. The user must own the database, or be granted CREATE on it and on its schema "public"'
  if (code === '3D000') return '. Create it, or correct DATABASE_URL'
  if (code.startsWith('28')) return '. Check the user and the password in DATABASE_URL'
  return code || /timeout|terminated/i.test(message) ? '. Check DATABASE_URL, and that PostgreSQL is running' : ''
}

/**
 * Cleanup removes every body that the database does not know, so the wrong database would destroy them all.
 * Both therefore carry one id, except in the default store, where they lie in one folder. `isNew`: that has yet to be recorded.
 */
export async function requirePaired(db: Db, bodies: BodyStore, location: StoreLocation): Promise<{ isNew: boolean }> {
  const [id, pairedWith, owner] = [await getFact(db, 'store-id'), await getFact(db, 'bodies-at'), await readText(bodies, OWNER_FILE)]
  const place = describeBodies(location)
  const move = 'To move a store, use "tapline backup" and "tapline restore". Nothing was removed.'
  if (!owner && !pairedWith && !location.databaseUrl && !location.bucket) return { isNew: false }

  if (owner ? owner !== id : !pairedWith && await hasAny(bodies.list())) {
    throw new StartupError(`The bodies in ${place} belong to another database than the one in ${describeDatabase(location)}. Set the DATABASE_URL that they belong to, or give this database its own STORAGE_PATH or BODY_STORE_URL. ${move}`)
  }
  if (!owner && (pairedWith || (await db.select().from(db.tables.requests).limit(1)).length > 0)) {
    const there = pairedWith ?? bodiesFolder(location)
    const where = there === place ? `in ${place}, but on another disk than this one` : `in ${there}, not in ${place}`
    throw new StartupError(`The database keeps its bodies ${where}. Every node needs the same BODY_STORE_URL, or the same shared volume at STORAGE_PATH. ${move}`)
  }
  return { isNew: !owner || pairedWith !== place }
}

/** In this order, a crash between two steps is put right by the next start. */
async function pair({ connection: { db, transaction }, bodies, location }: OpenedStore): Promise<void> {
  const id = await getFact(db, 'store-id') ?? randomUUID()
  await transaction(() => setFact(db, 'store-id', id))
  if (!await readText(bodies, OWNER_FILE)) await writeWhole(bodies, OWNER_FILE, [Buffer.from(`${id}\n`)])
  await transaction(() => setFact(db, 'bodies-at', describeBodies(location)))
}

async function hasAny(names: AsyncIterable<string>): Promise<boolean> {
  for await (const _name of names) return true
  return false
}
