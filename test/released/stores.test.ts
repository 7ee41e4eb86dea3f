// Each folder here was written by a released format, with record.ts. None is ever changed or removed.
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import Sqlite from 'better-sqlite3'
import { describe, expect, it } from 'vitest'
import { commandLine } from '../support/cli.ts'
import { Client } from '../support/client.ts'
import { databaseFor, query } from '../support/postgres.ts'
import { expectAsRecorded, KEEPING_ALL } from '../support/recorded-store.ts'
import { scratchFolder } from '../support/scratch.ts'
import { ROOT, startServer } from '../support/server.ts'

const FOLDERS = readdirSync(import.meta.dirname).filter(name => !name.endsWith('.ts'))

/** As the release that wrote it counted. */
async function storedBytesOf({ STORAGE_PATH, DATABASE_URL }, sessionId) {
  const select = `SELECT stored_bytes FROM sessions WHERE id = '${sessionId}'`
  if (DATABASE_URL) return Number((await query(DATABASE_URL, select))[0].stored_bytes)
  const database = new Sqlite(join(STORAGE_PATH, 'tapline.sqlite'))
  const bytes = database.prepare(select).pluck().get()
  database.close()
  return bytes
}

it('has a store for every migration', () => {
  for (const [engine, folder] of [['sqlite', 'drizzle'], ['postgres', 'drizzle/postgres']]) {
    const migrations = readdirSync(join(ROOT, folder)).filter(name => name.endsWith('.sql')).map(name => `${engine}-${name.slice(0, 4)}`)
    expect(FOLDERS).toEqual(expect.arrayContaining(migrations))
  }
})

describe.each(FOLDERS)('%s', (name) => {
  const inFolder = file => join(import.meta.dirname, name, file)
  const recorded = JSON.parse(readFileSync(inFolder('recorded.json'), 'utf8'))

  async function copyOfStore() {
    const STORAGE_PATH = scratchFolder()
    cpSync(inFolder('store'), STORAGE_PATH, { recursive: true })
    const DATABASE_URL = existsSync(inFolder('database.sql')) ? await databaseFor(STORAGE_PATH) : ''
    if (DATABASE_URL) await query(DATABASE_URL, readFileSync(inFolder('database.sql'), 'utf8'))
    return { ...KEEPING_ALL, STORAGE_PATH, DATABASE_URL }
  }

  it('opens whole', async () => {
    await expectAsRecorded(await startServer(await copyOfStore()), recorded)
  })

  it('loses nothing at its cap on bytes by being opened and edited, and counts back down to nothing', async () => {
    const store = await copyOfStore()
    const before = await storedBytesOf(store, recorded.session.id)
    const server = await startServer({ ...store, MAX_SESSION_BYTES: before, LOG_LEVEL: 'debug' })
    const client = Object.assign(new Client(server), { cookies: new Map(recorded.cookies) })
    await expect.poll(server.output).toContain('Cleaned up')
    for (const { id } of await client.get('/api/token')) {
      await client.ok('PATCH', `/api/token/${id}`, await client.get(`/api/token/${id}`))
      await client.ok('PATCH', `/api/token/${id}/requests/latest`, { pinned: true })
    }
    expect(await client.get('/api/session/usage')).toMatchObject({ storedBytes: before, tokens: [{ evicted: 0 }, { evicted: 0 }] })
    await client.ok('DELETE', '/api/token')
    expect((await client.get('/api/session/usage')).storedBytes).toBe(0)
  })

  if (existsSync(inFolder('backup.tar.gz'))) {
    it('has a backup that restores whole', async () => {
      const STORAGE_PATH = scratchFolder()
      expect(await commandLine({ STORAGE_PATH })(['restore', inFolder('backup.tar.gz')])).toMatchObject({ code: 0 })
      await expectAsRecorded(await startServer({ ...KEEPING_ALL, STORAGE_PATH }), recorded)
    })
  }
})
