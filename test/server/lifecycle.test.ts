import { execFileSync } from 'node:child_process'
import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Sqlite from 'better-sqlite3'
import { expect, it } from 'vitest'
import { connect, send } from '../support/client.ts'
import { scratchFolder } from '../support/scratch.ts'
import { BIN, ROOT, startServer } from '../support/server.ts'
import { ownServer } from '../support/shared-server.ts'

it('on SIGTERM closes streams, finishes the upload under way and exits cleanly', async () => {
  const { server, client, endpoint } = await ownServer()
  const stream = await client.stream()
  const [uploading, idle] = [await connect(server), await connect(server)]
  idle.write('GET /healthz HTTP/1.1\r\n\r\n')
  uploading.write(`POST ${endpoint.target} HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 4\r\n\r\nha`)
  await Promise.all([idle.until(/200/), uploading.until(/100/)])

  const stopped = server.stop('SIGTERM')
  await expect.poll(() => [stream.response.complete, idle.isClosed]).toEqual([true, true])
  expect([(await send(`${server.url}/ready`)).status, (await send(`${server.url}/healthz`)).status]).toEqual([503, 200])
  uploading.write('lf')
  await uploading.until(/200 OK/)
  expect(await stopped).toBe(0)

  await server.again()
  expect(String(await (await endpoint.latest()).bytes())).toBe('half')
})

it('cuts off an upload that outlasts the drain, and keeps what arrived', async () => {
  const { server, endpoint } = await ownServer()
  const wire = await connect(server)
  wire.write(`POST ${endpoint.target} HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 4\r\n\r\nha`)
  await wire.until(/100/)
  expect(await server.stop('SIGINT')).toBe(0)
  await server.again()
  expect(await endpoint.latest()).toMatchObject({ outcome: 'aborted', contentLength: 2 })
})

it('refuses a folder or a port that is in use, and leaves the first server working', async () => {
  const { server, endpoint } = await ownServer()
  await expect(server.again({ PORT: 0 })).rejects.toThrow(/code 1: Tapline cannot start.\nCannot open the store in .*another Tapline server is already using it/)
  await expect(startServer({ PORT: server.port })).rejects.toThrow(/another program is using that port\. Set PORT/)
  expect((await endpoint.send()).status).toBe(200)
})

it('refuses a store from a newer version, and does not touch it', async () => {
  const server = await startServer()
  await server.stop()
  const file = join(server.folder, 'tapline.sqlite')
  new Sqlite(file).exec(`INSERT INTO __drizzle_migrations (hash, created_at) VALUES ('future', 99999999999999)`).close()
  const before = readFileSync(file)
  await expect(server.again()).rejects.toThrow(/newer version of Tapline/)
  expect(readFileSync(file).equals(before)).toBe(true)
})

it('creates its folder for itself alone, and explains one that it cannot use', async () => {
  const folder = join(scratchFolder(), 'a/b')
  await startServer({ STORAGE_PATH: folder })
  expect([folder, join(folder, 'app-secret'), join(folder, 'tapline.sqlite')].map(path => statSync(path).mode & 0o077)).toEqual([0, 0, 0])
  await expect(startServer({ STORAGE_PATH: join(folder, 'app-secret') })).rejects.toThrow(/STORAGE_PATH must name a folder/)
})

it('reads .env, under the real environment', async () => {
  const cwd = scratchFolder()
  writeFileSync(join(cwd, '.env'), 'AUTH_USERNAME=admin\nAUTH_PASSWORD=secret\nPORT=nonsense\n')
  const server = await startServer({}, { cwd })
  expect((await send(`${server.url}/api/auth/status`)).json.required).toBe(true)
})

it('hands over from an old Node, passes signals on, and does not outlive its launcher', async () => {
  const pretendOld = `data:text/javascript,Object.defineProperty(process.versions, 'node', { value: '20.12.0' })`
  const command = [process.execPath, '--import', pretendOld, BIN, 'serve']
  const server = await startServer({}, { command })
  expect(await server.stop('SIGTERM')).toBe(0)
  expect(server.output()).toContain('Stopping')

  // This resolves when the output closes, which takes the end of both processes.
  const orphaned = await startServer({}, { command })
  await orphaned.stop('SIGKILL')
  expect(orphaned.output()).toContain('Stopping')
})

it('stops when the `npm start` that ran it is told to', async () => {
  const server = await startServer({}, { command: ['npm', 'start', '--ignore-scripts'], cwd: ROOT })
  await server.stop('SIGTERM')
  expect(server.output()).toContain('Stopping')
})

it.each([['sqlite', 'sqlite', 'drizzle'], ['postgres', 'postgresql', 'drizzle/postgres']])('has a migration for everything in the schema of %s', (engine, dialect, folder) => {
  const copy = scratchFolder()
  execFileSync('cp', ['-R', join(ROOT, 'drizzle'), copy])
  const output = execFileSync(process.execPath, [join(ROOT, 'node_modules/drizzle-kit/bin.cjs'), 'generate', `--dialect=${dialect}`, `--schema=${join(ROOT, 'server/store', engine, 'schema.ts')}`, `--out=${folder}`], { cwd: copy, encoding: 'utf8' })
  expect(output).toContain('No schema changes')
})
