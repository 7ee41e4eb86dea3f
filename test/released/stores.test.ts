// Each folder here was written by a released format, with record.ts. None is ever changed or removed.
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { commandLine } from '../support/cli.ts'
import { databaseFor, query } from '../support/postgres.ts'
import { expectAsRecorded, KEEPING_ALL } from '../support/recorded-store.ts'
import { scratchFolder } from '../support/scratch.ts'
import { ROOT, startServer } from '../support/server.ts'

const FOLDERS = readdirSync(import.meta.dirname).filter(name => !name.endsWith('.ts'))

it('has a store for every migration', () => {
  for (const [engine, folder] of [['sqlite', 'drizzle'], ['postgres', 'drizzle/postgres']]) {
    const migrations = readdirSync(join(ROOT, folder)).filter(name => name.endsWith('.sql')).map(name => `${engine}-${name.slice(0, 4)}`)
    expect(FOLDERS).toEqual(expect.arrayContaining(migrations))
  }
})

describe.each(FOLDERS)('%s', (name) => {
  const inFolder = file => join(import.meta.dirname, name, file)
  const recorded = JSON.parse(readFileSync(inFolder('recorded.json'), 'utf8'))

  it('opens whole', async () => {
    const STORAGE_PATH = scratchFolder()
    cpSync(inFolder('store'), STORAGE_PATH, { recursive: true })
    const DATABASE_URL = existsSync(inFolder('database.sql')) ? await databaseFor(STORAGE_PATH) : ''
    if (DATABASE_URL) await query(DATABASE_URL, readFileSync(inFolder('database.sql'), 'utf8'))
    await expectAsRecorded(await startServer({ ...KEEPING_ALL, STORAGE_PATH, DATABASE_URL }), recorded)
  })

  if (existsSync(inFolder('backup.tar.gz'))) {
    it('has a backup that restores whole', async () => {
      const STORAGE_PATH = scratchFolder()
      expect(await commandLine({ STORAGE_PATH })(['restore', inFolder('backup.tar.gz')])).toMatchObject({ code: 0 })
      await expectAsRecorded(await startServer({ ...KEEPING_ALL, STORAGE_PATH }), recorded)
    })
  }
})
