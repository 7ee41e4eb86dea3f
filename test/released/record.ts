// node test/released/record.ts <new folder> [<built checkout>]
// Has a version write a store for stores.test.ts. With DATABASE_URL, an empty database, it needs pg_dump.
import { execFileSync } from 'node:child_process'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { fillAndRecord, KEEPING_ALL } from '../support/recorded-store.ts'
import { cleanUp } from '../support/scratch.ts'
import { ROOT, startServer } from '../support/server.ts'

const [folder, checkout = ROOT] = process.argv.slice(2).map(path => resolve(path))
const { DATABASE_URL } = process.env
const [bin, store] = [join(checkout, 'bin/tapline.mjs'), join(folder, 'store')]
mkdirSync(folder)

const server = await startServer({ ...KEEPING_ALL, STORAGE_PATH: store, ...DATABASE_URL && { DATABASE_URL } }, { command: [process.execPath, bin, 'serve'] })
writeFileSync(join(folder, 'recorded.json'), `${JSON.stringify(await fillAndRecord(server))}\n`)
await server.stop()

if (DATABASE_URL) {
  const dump = execFileSync('pg_dump', ['--inserts', '--no-owner', '--no-privileges', DATABASE_URL], { encoding: 'utf8' })
  writeFileSync(join(folder, 'database.sql'), dump.replace(/^(?:--|\\(?:un)?restrict ).*\n/gm, '').replace(/\n{2,}/g, '\n').replaceAll(store, '/config'))
}
else if (execFileSync(process.execPath, [bin, '--help']).includes('backup')) {
  execFileSync(process.execPath, [bin, 'backup', join(folder, 'backup.tar.gz')], { cwd: folder, env: { STORAGE_PATH: store } })
}
rmSync(join(store, 'tapline.lock'), { force: true })
await cleanUp()
