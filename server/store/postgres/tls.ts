// The driver takes every `sslmode` for verify-full, while libpq asks less of the weaker ones. Tapline settles at start
// on the strictest way that works, down to what libpq would accept, and never goes below one that has worked before.
import { hash } from 'node:crypto'
import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { describeDatabase, type StoreLocation } from '../../base/config/store-location.ts'
import { errorMessage, StartupError } from '../../base/errors.ts'
import { connect } from './connect.ts'
import { tlsFailureOf, type TlsFailure } from './tls-failure.ts'

interface Level {
  /** As the driver knows it. */
  sslmode: string
  /** The failures of a stricter level that this one gets round. */
  cures: TlsFailure[]
  loss: string
}

const VERIFIED: Level = { sslmode: 'verify-full', cures: [], loss: '' }
const ANY_NAME: Level = { sslmode: 'verify-ca', cures: ['name'], loss: 'the name in its certificate is not checked' }
const UNVERIFIED: Level = { sslmode: 'no-verify', cures: ['name', 'trust'], loss: 'its certificate is not checked' }
const PLAIN: Level = { sslmode: 'disable', cures: ['unsupported'], loss: 'the connection is not encrypted' }
const STRICTEST_FIRST = [VERIFIED, ANY_NAME, UNVERIFIED, PLAIN]

/** The URL that every connection of this process is to use. */
export async function settleTls(url: string, location: StoreLocation, warn: (text: string) => void): Promise<string> {
  const [address = '', query = ''] = url.split(/\?(.*)/s)
  const parameters = new URLSearchParams(query)
  const urlAt = (level: Level): string => `${address}?${queryAt(level, parameters)}`
  if (parameters.get('sslrootcert') === 'system') {
    // This is libpq's word for the usual authorities, and the driver would take it for a file.
    parameters.delete('sslrootcert')
    return urlAt(VERIFIED)
  }
  const fallbacks = fallbacksOf(parameters)
  if (fallbacks.length === 0) return url

  const error = await errorOfConnecting(urlAt(VERIFIED))
  const failure = tlsFailureOf(error)
  const level = error ? fallbacks.find(({ cures }) => failure && cures.includes(failure)) : VERIFIED
  // Opening the store meets the same error, and explains it.
  if (!level) return urlAt(VERIFIED)

  const file = memoryFile(location)
  const remembered = await readFile(file, 'utf8').catch(() => '')
  const before = STRICTEST_FIRST.find(({ sslmode }) => sslmode === remembered)
  const problem = `${describeDatabase(location)}: ${errorMessage(error).replace(/[.\s]+$/, '')}`
  if (before && STRICTEST_FIRST.indexOf(before) < STRICTEST_FIRST.indexOf(level)) {
    const cure = `It passed this check before, so this may be another server. If it is not, delete ${file}.`
    throw new StartupError(`Cannot open the store in ${problem}. ${cure}`)
  }
  if (level !== VERIFIED) warn(`${problem}. The sslmode allows that, so ${level.loss}.`)
  if (level !== before && level !== PLAIN) await remember(level, file, location.folder)
  return urlAt(level)
}

/** The levels below verify-full that libpq would accept. With `sslrootcert`, it always checks who signed. */
function fallbacksOf(parameters: URLSearchParams): Level[] {
  // Whoever sets this has chosen the driver's own reading.
  if (parameters.has('uselibpqcompat')) return []
  const sslmode = parameters.get('sslmode') ?? (parameters.has('ssl') ? undefined : process.env.PGSSLMODE)
  const hasAuthority = parameters.has('sslrootcert')
  const encrypted = hasAuthority ? ANY_NAME : UNVERIFIED
  if (sslmode === 'allow' || sslmode === 'prefer') return [encrypted, PLAIN]
  return sslmode === 'require' || (sslmode === 'verify-ca' && hasAuthority) ? [encrypted] : []
}

function queryAt(level: Level, given: URLSearchParams): string {
  const parameters = new URLSearchParams(given)
  parameters.set('sslmode', level.sslmode)
  if (level === ANY_NAME) parameters.set('uselibpqcompat', 'true')
  return parameters.toString()
}

async function errorOfConnecting(url: string): Promise<unknown> {
  try {
    const client = await connect(url, 'TLS check')
    await client.end()
    return undefined
  }
  catch (error) {
    return error
  }
}

/** Holds the strictest level that this database has been reached at. */
function memoryFile(location: StoreLocation): string {
  return join(location.folder, `postgres-tls-${hash('sha256', describeDatabase(location)).slice(0, 8)}`)
}

async function remember({ sslmode }: Level, file: string, folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 })
    await writeFile(file, sslmode)
  }
  catch {
    // A node that keeps its bodies in a bucket needs no disk.
  }
}
