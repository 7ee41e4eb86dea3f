// The secret that Tapline makes for itself when APP_SECRET is not set. It is never in the database, whose secrets it encrypts.
import { createHmac, randomBytes } from 'node:crypto'
import { readFile, rename, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { errorCode, errorMessage, StartupError } from '../base/errors.ts'
import { readText, writeWhole } from './bodies/body-store.ts'
import { describeBodies, type StoreLocation } from '../base/config/store-location.ts'
import { getFact, setFact } from './queries/facts.ts'
import type { OpenedStore } from './set-up.ts'
import { syncFolder } from './sync-folder.ts'

const SECRET_FILE = 'app-secret'

type Keeper = Pick<OpenedStore, 'bodies' | 'location'>

export interface Secret {
  value: string
  /** The last node to start had another. */
  hasChanged: boolean
}

/** Makes one on the first start. Call it only during set-up. */
export async function settleSecret(store: OpenedStore, given: string | undefined): Promise<Secret> {
  const { db, transaction } = store.connection
  const value = given ?? await keptOrNew(store)
  const [known, digest] = [await getFact(db, 'secret-digest'), digestOf(value)]
  // A full disk must not stop the start.
  if (known !== digest) await transaction(() => setFact(db, 'secret-digest', digest)).catch(() => undefined)
  return { value, hasChanged: known !== undefined && known !== digest }
}

export function digestOf(secret: string): string {
  return createHmac('sha256', secret).update('tapline digest').digest('hex').slice(0, 16)
}

/** Empty if there is none. */
export async function readKeptSecret({ bodies, location }: Keeper): Promise<string> {
  if (isInBucket(location)) return readText(bodies, SECRET_FILE)
  return (await readFile(join(location.folder, SECRET_FILE), 'utf8').catch((error: unknown) => errorCode(error) === 'ENOENT' ? '' : Promise.reject(error))).trim()
}

export async function keepSecret({ bodies, location }: Keeper, secret: string): Promise<void> {
  if (isInBucket(location)) return writeWhole(bodies, SECRET_FILE, [Buffer.from(`${secret}\n`)])
  const file = join(location.folder, SECRET_FILE)
  await writeFile(`${file}.new`, `${secret}\n`, { mode: 0o600, flush: true })
  await rename(`${file}.new`, file)
  await syncFolder(location.folder)
}

async function keptOrNew(store: Keeper): Promise<string> {
  try {
    const kept = await readKeptSecret(store)
    if (kept) return kept
    const secret = randomBytes(32).toString('hex')
    await keepSecret(store, secret)
    return secret
  }
  catch (error) {
    const file = isInBucket(store.location) ? describeBodies(store.location) + SECRET_FILE : join(store.location.folder, SECRET_FILE)
    throw new StartupError(`Cannot use ${file}: ${errorMessage(error)}. Give this user access to it, or set APP_SECRET.`)
  }
}

/** Such nodes have no folder in common. */
function isInBucket({ databaseUrl, bucket }: StoreLocation): boolean {
  return databaseUrl !== undefined && bucket !== undefined
}
