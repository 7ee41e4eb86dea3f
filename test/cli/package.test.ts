// The package that a server hands out, installed by npm and run on the machine's own Node, which may be as old as 20.
import { execFile } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import { beforeAll, expect, it } from 'vitest'
import { commandLine, failure } from '../support/cli.ts'
import { send } from '../support/client.ts'
import { connectMcp, overStdio } from '../support/mcp.ts'
import { useProxy } from '../support/proxy.ts'
import { startReceiver } from '../support/receiver.ts'
import { scratchFolder } from '../support/scratch.ts'
import { cleanEnvironment, startServer } from '../support/server.ts'

const the = useProxy()

// npm puts this checkout's Node 24 first.
const PATH = process.env.PATH.split(delimiter).filter(folder => !folder.includes('node_modules')).join(delimiter)
const NODE = PATH.split(delimiter).map(folder => join(folder, 'node')).find(file => existsSync(file))

const installed = {}
const connection = () => ({ PATH, TAPLINE_URL: the.server.url, TAPLINE_KEY: the.key.key })
const packaged = () => commandLine(connection(), [installed.command])

beforeAll(async () => {
  const prefix = scratchFolder()
  const env = Object.fromEntries(Object.entries({ ...cleanEnvironment(), PATH, HOME: prefix }).filter(([name]) => !/^npm_/i.test(name)))
  const quiet = ['--no-audit', '--no-fund', '--no-update-notifier', `--prefix=${prefix}`]
  await promisify(execFile)('npm', ['install', '--global', '--allow-remote=all', ...quiet, `${the.server.url}/cli/tapline.tgz`], { cwd: prefix, env })
  Object.assign(installed, { command: join(prefix, 'bin/tapline'), folder: join(prefix, 'lib/node_modules/tapline') })
})

it('is small, and has nothing native and nothing of the store', () => {
  const files = readdirSync(installed.folder, { recursive: true }).map(name => join(installed.folder, name)).filter(file => statSync(file).isFile())
  const code = files.map(file => readFileSync(file, 'latin1')).join('')
  expect(files.filter(file => !/(?:\.[cm]js|\.d\.ts|package\.json|LICENSE)$/.test(file))).toEqual([])
  expect(code).not.toMatch(/require\("(?:better-sqlite3|argon2|pg)"\)|drizzle:entityKind|Tapline is ready at/)
  expect(code.length).toBeLessThan(2 * 2 ** 20)
})

it('needs no login, also under a sub-path', async () => {
  const server = await startServer({ AUTH_USERNAME: 'admin', AUTH_PASSWORD: 'a long password', PUBLIC_URL: 'http://localhost/tools' })
  const bases = [the.server.url, `http://127.0.0.1:${server.port}/tools`]
  const [open, closed] = await Promise.all(bases.map(base => send(`${base}/cli/tapline.tgz`)))
  expect([closed.status, closed.headers['content-type'], closed.bytes.equals(open.bytes)]).toEqual([200, 'application/gzip', true])
})

it('loads every command, and says where the server\'s own are', async () => {
  const tapline = packaged()
  const help = await tapline(['--help'])
  expect(help).toMatchObject({ code: 0, err: '', out: expect.stringMatching(/login[^]*wrap[^]*intercept/) })
  expect(help.out).not.toMatch(/^\s*(?:serve|backup)\b/m)
  expect(await tapline(['backup', 'x'])).toMatchObject(failure(/belongs to the server.*docker compose/))
})

it('applies a file, waits, exports and replays from this machine', async () => {
  const [tapline, target] = [packaged(), await startReceiver()]
  const file = 'endpoints:\n  - friendlyId: packaged\n    responseStatus: 202\n    rules: [{when: "path:/x", action: {type: rewrite, request: {url: "http://127.0.0.1:1"}}}]\n'
  expect(await tapline(['apply', '-f', '-'], { input: file })).toMatchObject({ code: 0 })
  expect((await send(`${the.server.url}/api/payload/packaged`, { method: 'POST', body: 'hello' })).status).toBe(202)
  expect(await tapline(['wait', 'packaged', 'hello', '--json'])).toMatchObject({ err: '', out: expect.stringContaining('"body":"hello"') })
  expect((await tapline(['export', 'packaged', '--format', 'jsonl'])).out).toContain('hello')
  expect(await tapline(['replay', 'packaged', '--local', '--to', target.url])).toMatchObject({ code: 0 })
  expect(target.received.map(({ body }) => String(body))).toEqual(['hello'])
})

it('wraps a server, and denies a call by its long id', async () => {
  await the.endpoint.patch({ redact: true, rules: [{ when: 'tool:remove', action: { type: 'deny' } }] })
  const call = (name, id) => `{"jsonrpc":"2.0","id":${id},"method":"tools/call","params":{"name":"${name}","arguments":{"password":"hunter22"}}}\n`
  const input = call('remove', '12345678901234567891') + call('list', '12345678901234567892')
  const tapline = packaged()
  const { out } = await tapline(['wrap', the.endpoint.id, '--log', 'log', '--', 'sed', '-u', 's/"method":"[^"]*","params"/"result"/'], { input })
  expect(out.trim().split('\n').sort()).toEqual([expect.stringMatching(/891.*isError/), expect.stringMatching(/892.*"list"/)])
  expect(readFileSync(join(tapline.home, 'log'), 'utf8').match(/\d{20}|hunter22/g).sort()).toEqual(['12345678901234567891', '12345678901234567892'])
})

it('runs a program through the proxy', async () => {
  const origin = await the.origin('https')
  expect(await packaged()(['run', the.endpoint.id, '--', 'curl', '-sS', origin.url])).toMatchObject({ code: 0, out: 'ok' })
  expect(await the.endpoint.latest()).toMatchObject({ source: 'proxy', response: { status: 200 } })
})

it('runs an interceptor', async () => {
  const tapline = packaged()
  writeFileSync(join(tapline.home, 'mock.mjs'), 'export const match = \'\'\nexport const handle = () => ({ decision: \'respond\', response: { status: 418 } })')
  await tapline.start(['intercept', the.endpoint.id, 'mock.mjs']).saying(/Intercepting/)
  expect((await the.endpoint.send()).status).toBe(418)
})

it('serves the MCP tools to the official client', async () => {
  const mcp = await connectMcp(overStdio([NODE, installed.command, 'mcp'], connection()))
  expect((await mcp.listTools()).tools.map(({ name }) => name)).toContain('wait_for_request')
})
