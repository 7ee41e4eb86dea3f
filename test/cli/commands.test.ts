import { readFileSync, statSync, writeFileSync } from 'node:fs'
import https from 'node:https'
import { join } from 'node:path'
import { beforeEach, describe, expect, it } from 'vitest'
import { newCertificate } from '../support/certificate.ts'
import { commandLine, commandLineOf, failure } from '../support/cli.ts'
import { ALL_BYTES } from '../support/client.ts'
import { answering, deadReceiver, startReceiver } from '../support/receiver.ts'
import { startServer } from '../support/server.ts'
import { ownServer, useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer()
let tapline
beforeEach(async () => {
  tapline = await commandLineOf(the.client)
})

describe('login', () => {
  it('starts a session, saves its key privately, and keeps that session the second time', async () => {
    const tapline = commandLine({ TAPLINE_URL: the.server.url })
    expect(await tapline(['ls'])).toMatchObject(failure(/no API key for .* Run "tapline login/))
    const { session } = (await tapline(['login', '--json'])).json
    expect(statSync(join(tapline.home, 'tapline/login.json')).mode & 0o777).toBe(0o600)
    expect((await tapline(['login'])).out).toContain(session.friendlyId)
    expect((await tapline(['create', '--json'], { env: { TAPLINE_URL: '' } })).json.sessionId).toBe(session.id)

    const other = await startReceiver()
    expect([await tapline(['ls'], { env: { TAPLINE_URL: other.url } }), other.received]).toMatchObject([failure(/no API key/), []])
  })

  it('joins a session by its friendly ID or by a key', async () => {
    const [{ friendlyId }, { key }] = [await the.client.get('/api/session'), await the.client.newKey()]
    for (const args of [['--session', friendlyId], ['--key', '-']]) {
      const tapline = commandLine()
      await tapline(['login', the.server.url, ...args], { input: `${key}\n` })
      expect((await tapline(['ls', '--json'])).json).toMatchObject([{ id: the.endpoint.id }])
    }
    expect(await commandLine()(['login', the.server.url, '--key', 'tpl_wrong'])).toMatchObject(failure(/key is not valid/))
  })

  it('keeps the key of each server', async () => {
    const [other, tapline] = [await startServer(), commandLine()]
    const sessionAt = async url => (await tapline(['login', url, '--json'])).json.session.id
    const [first, second] = [await sessionAt(the.server.url), await sessionAt(other.url)]
    expect((await tapline(['create', '--json'])).json.sessionId).toBe(second)
    expect((await tapline(['create', '--json'], { env: { TAPLINE_URL: the.server.url } })).json.sessionId).toBe(first)
    expect(await sessionAt(the.server.url)).toBe(first)
  })

  it('gets past a login', async () => {
    const [{ url }, tapline] = [await startServer({ AUTH_USERNAME: 'me', AUTH_PASSWORD: 'pass word' }), commandLine()]
    expect(await tapline(['login', url])).toMatchObject(failure(/Add --username/))
    await tapline(['login', url, '--username', 'me'], { input: 'pass word\n' })
    expect((await tapline(['create'])).out).toContain(`${url}/api/payload/`)
  })
})

it('creates, lists and deletes', async () => {
  const url = (await tapline(['create', 'from-cli', '--name', 'Mine', '--status', '202', '-H', 'X-A: 1', '--body', 'hi'])).out.trim()
  const reply = await fetch(url)
  expect([reply.status, reply.headers.get('x-a'), await reply.text()]).toEqual([202, '1', 'hi'])
  expect((await tapline(['ls'])).out.split('\n')[0]).toBe(`from-cli\tMine\t1\t202\t${url}`)
  expect(await tapline(['rm', 'from-cli', ''])).toMatchObject(failure(/Give either/))
  await tapline(['rm', url, 'latest'])
  expect((await tapline(['requests', 'from-cli', '--json'])).json).toEqual([])
  expect(await tapline(['show', 'from-cli'])).toMatchObject(failure(/has none yet/))
  await tapline(['rm', 'from-cli'])
  expect(await tapline(['show', 'from-cli'])).toMatchObject(failure(/has no endpoint from-cli. "tapline ls" lists them/))
})

it('lists past one page, filters, and shows exact bytes', async () => {
  await the.endpoint.flood(1100)
  const request = await the.endpoint.capture({ method: 'PUT', body: ALL_BYTES }, '/binary')
  const listed = await tapline(['requests', the.endpoint.id, '-n', '1050'])
  expect([new Set(listed.out.trim().split('\n')).size, listed.err]).toEqual([1050, expect.stringMatching(/newest 1050/)])
  expect((await tapline(['requests', the.endpoint.id, 'NOT', 'method:POST'])).out).toBe(`${request.id}\t${request.createdAt}\tPUT\t/binary\t200\t256\t\n`)
  expect([(await tapline(['show', the.endpoint.id, request.id, '--body'])).bytes, (await tapline(['show', the.endpoint.id, '--raw'])).bytes]).toEqual([ALL_BYTES, await request.raw()])
})

it('searches all endpoints, names each request\'s, and shows progress only on a terminal', async () => {
  const other = await the.client.endpoint()
  await the.endpoint.flood(1010, 'wanted')
  const { id } = await other.capture({ body: 'wanted too' })
  const piped = await tapline(['requests', '--all', 'wanted', '-n', '2000'])
  const names = piped.out.trim().split('\n').map(line => line.split('\t')[0])
  expect([names, piped.err]).toEqual([[other.friendlyId, ...Array(1010).fill(the.endpoint.friendlyId)], ''])
  expect((await tapline(['requests', '-a', 'too', '--json'])).json).toMatchObject([{ id, tokenId: other.id }])

  const { out } = await tapline(['requests', '--all', '-n', '2000'], { onTerminal: true })
  expect([out.match(/ENDPOINT/g).length, out]).toEqual([1, expect.stringMatching(/POST[^]*Searched 1,000 of 1,011 requests[^]*POST/)])
  expect(await tapline(['requests', other.friendlyId, '--all'])).toMatchObject(failure(/either the endpoint \w+ or --all/))
  expect(await tapline(['requests'])).toMatchObject(failure(/<endpoint> is missing.*--all/))
})

it('has headings and colour on a terminal, which captured text cannot drive', async () => {
  await the.endpoint.ingest('POST /\u202E\nX-GitHub-Event: \u009B2J\n\ntitle \x1B]0;owned\x1B\\ \x1B[2J\rend')
  for (const args of [['requests'], ['show'], ['show', '--json'], ['show', '--body'], ['show', '--raw'], ['export', '--format', 'csv']]) {
    const { out, code } = await tapline([...args, the.endpoint.id], { onTerminal: true, env: { NO_COLOR: '1' } })
    expect([code, out.replaceAll('\r\n', '').replaceAll('\r\r', '')], args.join(' ')).toEqual([0, expect.not.stringMatching(/[^\P{Cc}\r]|\u202E|\rend/u)])
  }
  expect((await tapline(['show', the.endpoint.id])).out).toContain('title \\u001b]0;owned')
  expect((await tapline(['show', the.endpoint.id, '--json'])).json.body).toContain('\x1B]0;owned')
  expect((await tapline(['ls'], { onTerminal: true })).out).toContain('\x1B[2mENDPOINT')
})

it('waits for a request, and exits 1 when none comes', async () => {
  await the.endpoint.send({ body: '{"type":"old"}' })
  const waiting = tapline(['wait', the.endpoint.id, 'json.type:paid', '--json'])
  expect(await tapline(['wait', the.endpoint.id, '--new', '--timeout', '0.3'])).toMatchObject({ code: 1, out: '', err: expect.stringMatching(/No request came .* within 0.3 s/) })
  await the.endpoint.send({ body: '{"type":"paid"}' })
  expect(await waiting).toMatchObject({ code: 0, json: { body: '{"type":"paid"}' } })
})

it('tails the matches through a restart, and stops when its key is revoked', async () => {
  const { server, client, endpoint } = await ownServer()
  await endpoint.send({ body: 'wanted' }, '?old')
  const tail = await (await commandLineOf(client)).start(['tail', endpoint.id, 'wanted', '--json']).saying(/Watching/)
  await endpoint.flood(2, 'wanted')
  await endpoint.send({ body: 'other' })
  await server.stop('SIGKILL')
  await server.again()
  await endpoint.flood(2, 'wanted', 3)
  await expect.poll(() => tail.out.match(/(?<=\?)\w+(?=")/g)).toEqual(['1', '2', '3', '4'])
  await client.ok('DELETE', `/api/keys/${(await client.get('/api/keys'))[0].id}`)
  expect(await tail.done).toMatchObject({ code: 2, err: expect.stringMatching(/Lost the server[^]*key is not valid/) })
})

it('tells the user, and no operator, how to trust a certificate from here', async () => {
  const certificate = newCertificate()
  const [{ port }] = [await startReceiver(undefined, { create: listener => https.createServer(certificate, listener) }), await the.endpoint.send()]
  const replay = env => tapline(['replay', the.endpoint.id, '--to', `https://127.0.0.1:${port}`, '--local', '--json'], { env })
  expect((await replay({})).json.error).toMatch(/\. Add a private authority with NODE_EXTRA_CA_CERTS/)
  expect((await replay({ NODE_EXTRA_CA_CERTS: certificate.certFile })).json.status).toBe(200)
})

it('replays from the server or from here', async () => {
  const [receiver, request] = [await startReceiver(answering(418)), await the.endpoint.capture({ body: ALL_BYTES }, '/sub')]
  const replay = (...args) => tapline(['replay', the.endpoint.id, request.id, ...args])
  expect(await replay('--to', receiver.url)).toMatchObject(failure(/OUTBOUND_ALLOW[^]*--local/))
  expect(await replay('--to', receiver.url, '--local', '--append-path', '--json')).toMatchObject({ code: 0, json: { status: 418, kind: 'replay' } })
  expect([receiver.received, (await replay('--to', (await deadReceiver()).url, '--local')).code]).toMatchObject([[{ url: '/sub', body: ALL_BYTES }], 1])
})

it('replays from here with a read-only key, which cannot record the answer', async () => {
  const [receiver, reader] = [await startReceiver(answering(418)), await commandLineOf(the.client, { readOnly: true })]
  await the.endpoint.send()
  expect(await reader(['replay', the.endpoint.id, '--to', receiver.url, '--local', '--json'])).toMatchObject({ code: 0, json: { status: 418 }, err: expect.stringMatching(/not recorded/) })
})

it('exports and imports, and leaves a file alone when an export fails', async () => {
  await the.endpoint.send({ body: ALL_BYTES })
  const copy = await the.client.endpoint()
  await tapline(['export', the.endpoint.id, '-o', 'out.jsonl'])
  expect((await tapline(['import', copy.id, 'out.jsonl', '--json'])).json).toEqual({ ok: true, imported: 1 })
  await tapline(['import', copy.id, '-'], { input: (await tapline(['export', the.endpoint.id])).bytes })
  expect(await Promise.all((await copy.list()).map(request => request.bytes()))).toEqual([ALL_BYTES, ALL_BYTES])

  const entries = ['data:,a', '/a'].map(url => ({ request: { method: 'GET', url } }))
  const { err } = await tapline(['import', copy.id, '-'], { input: JSON.stringify({ log: { entries } }) })
  expect(err).toContain('Skipped 1 entry:\n  Line 1, entry 1: a data: URL is not a request.')

  writeFileSync(join(tapline.home, 'kept.har'), 'mine')
  expect(await tapline(['export', the.endpoint.id, 'nope:1', '-o', 'kept.har'])).toMatchObject(failure(/no field "nope"/))
  expect(readFileSync(join(tapline.home, 'kept.har'), 'utf8')).toBe('mine')
})

it.each([
  [['lss'], /no command "lss"/],
  [['show'], /<endpoint> is missing/],
  [['ls', '--yml'], /Unknown option '--yml'/],
  [['ls', 'x'], /one argument too many/],
  [['requests', 'x', '-status:2xx'], /Write "NOT status:2xx"/],
  [['wait', 'x', '--timeout', 'soon'], /--timeout must be a number/],
  [['show', 'x', ''], /"" does not name a request/],
  [['login', '--session', ''], /--session is empty/],
  [['export', 'x', 'out.har'], /give -o out.har/],
  [['listen', 'x'], /--to is missing/],
  [['create', '--status', '99'], /must be a whole number from 200 to 599/],
])('says what is wrong with %j', async (args, message) => {
  expect(await tapline(args)).toMatchObject(failure(message))
})

it('says when the server is down, or is something else', async () => {
  expect(await tapline(['ls'], { env: { TAPLINE_URL: (await deadReceiver()).url } })).toMatchObject(failure(/cannot be reached \(ECONNREFUSED\)/))
  expect(await tapline(['ls'], { env: { TAPLINE_URL: (await startReceiver()).url } })).toMatchObject(failure(/Check that this is Tapline's URL/))
})

it('has help for every command', async () => {
  const names = (await tapline(['--help'])).out.match(/(?<=^ {2})[\w-]+/gm)
  expect(names).toHaveLength(30)
  for (const name of names) expect(await tapline([name, '--help'])).toMatchObject({ code: 0, out: expect.stringMatching(`Usage: tapline ${name}[^]*--json`) })
})
