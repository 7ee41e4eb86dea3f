import { hkdfSync, randomBytes } from 'node:crypto'
import { readFile, rename, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { errorCode, errorMessage, StartupError } from '../errors.ts'

/** The secret kept in the storage folder, made on the first start. Call it only while holding the store's lock. */
export async function loadStoredSecret(folder: string): Promise<string> {
  const file = join(folder, 'app-secret')
  try {
    const stored = await readFile(file, 'utf8').catch((error: unknown) => {
      if (errorCode(error) === 'ENOENT') return ''
      throw error
    })
    if (stored.trim()) return stored.trim()

    const secret = randomBytes(32).toString('hex')
    await writeFile(`${file}.new`, `${secret}\n`, { mode: 0o600, flush: true })
    await rename(`${file}.new`, file)
    return secret
  }
  catch (error) {
    throw new StartupError(`Cannot use ${file}: ${errorMessage(error)}. Give this user access to it, or set APP_SECRET.`)
  }
}

/** One key for each purpose, so that nothing made for one is accepted by another. */
export function deriveKey(secret: string, purpose: string): Buffer<ArrayBuffer> {
  return Buffer.from(hkdfSync('sha256', secret, '', `tapline ${purpose}`, 32))
}
