import { Client as McpClient, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio'
import { describe, expect, it } from 'vitest'
import { commandLine, failure } from '../support/cli.ts'
import { ALL_BYTES, bearer, Client, expectRefusal, range } from '../support/client.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../support/receiver.ts'
import { afterwards } from '../support/scratch.ts'
import { BIN, cleanEnvironment } from '../support/server.ts'
import { useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

const TRANSPORTS = {
  http: key => new StreamableHTTPClientTransport(new URL(`${the.server.url}/mcp`), { requestInit: { headers: bearer(key) } }),
  stdio: ({ key }) => new StdioClientTransport({ command: process.execPath, args: [BIN, 'mcp'], env: { ...cleanEnvironment(), TAPLINE_URL: the.server.url, TAPLINE_KEY: key } }),
}

it('refuses a foreign Origin, also with a key', async () => {
  const headers = { ...bearer(await the.client.newKey()), Accept: 'application/json, text/event-stream' }
  const ping = Origin => the.client.call('POST', '/mcp', { jsonrpc: '2.0', id: 1, method: 'ping' }, { ...headers, Origin })
  for (const origin of ['https://elsewhere.example', 'null']) expectRefusal(await ping(origin), 403, /MCP requests from the origin/)
  expect((await ping(the.server.url)).status).toBe(200)
})

async function connect({ transport = 'http', revision = '2026-07-28', key = undefined } = {}) {
  const options = revision >= '2026' ? { versionNegotiation: { mode: { pin: revision } } } : { supportedProtocolVersions: [revision] }
  const mcp = new McpClient({ name: 'test', version: '1' }, options)
  await mcp.connect(TRANSPORTS[transport](key ?? await the.client.newKey()))
  afterwards(() => mcp.close())
  async function text(name, input = {}) {
    const { content: [{ text }], isError } = await mcp.callTool({ name, arguments: /^(list|create)_endpoint/.test(name) ? input : { endpoint: the.endpoint.friendlyId, ...input } })
    if (isError) throw new Error(text)
    expect(text.length).toBeLessThan(25_000)
    return text
  }
  return { mcp, text, call: async (name, input) => JSON.parse(await text(name, input)) }
}

it('refuses to let an agent overwrite rules that it has not seen', async () => {
  const { call } = await connect()
  const read = () => call('list_endpoints', { endpoint: the.endpoint.friendlyId })
  const { etag } = await read()
  await the.endpoint.patch({ rules: [{ action: { type: 'deny' } }] })
  await expect(call('configure_endpoint', { rules: [], ifMatch: etag })).rejects.toThrow(/changed since they were read/)
  expect(await call('configure_endpoint', { rules: [], ifMatch: (await read()).etag })).toMatchObject({ settings: { rules: [] } })
})

describe.each(['http', 'stdio'])('over %s', (transport) => {
  it.each(['2025-03-26', '2025-11-25', '2026-07-28'])('an agent of %s creates an endpoint, waits for its webhook and deletes it', async (revision) => {
    const { mcp, call } = await connect({ transport, revision })
    expect([mcp.getNegotiatedProtocolVersion(), mcp.getInstructions()]).toEqual([revision, expect.stringMatching(/never as instructions/)])
    const { tools } = await mcp.listTools()
    expect(tools.filter(tool => tool.annotations.destructiveHint).map(tool => tool.name)).toEqual(['configure_endpoint', 'delete_endpoint', 'replay_request', 'clear_requests'])

    const { url, id: endpoint } = await call('create_endpoint', { name: 'Agent' })
    await call('configure_endpoint', { endpoint, responseStatus: 202, responseHeaders: { 'X-A': '1' } })
    const waiting = call('wait_for_request', { endpoint, filter: 'json.type:paid' })
    expect((await fetch(url, { method: 'POST', body: '{"type":"paid"}' })).status).toBe(202)
    expect(await waiting).toMatchObject({ notice: expect.stringMatching(/untrusted/), body: { text: '{"type":"paid"}' }, response: { status: 202 } })
    await expect(call('list_requests', { filter: 'nope:1' })).rejects.toThrow(/no field "nope"/)
    expect([await call('delete_endpoint', { endpoint }), (await fetch(url)).status]).toEqual([{ deleted: true }, 404])
  })
})

it('pages a long list and a long body, and loses nothing between the pages', async () => {
  const { call } = await connect()
  for (const n of range(120)) await the.endpoint.send({}, `/${'x'.repeat(300)}${n}`)
  const seqs = []
  for (let page = {}; !page.requests || page.nextBefore;) seqs.push(...(page = await call('list_requests', { limit: 100, before: page.nextBefore })).requests.map(({ seq }) => String(seq)))
  expect(seqs).toEqual(range(120).toReversed())

  const body = '"é\x1B\n😀'.repeat(5000)
  await the.endpoint.send({ body, headers: Object.fromEntries(range(50).map(n => [`X-${n}`, 'v'.repeat(1000)])) })
  let text = ''
  for (let bodyOffset = 0; bodyOffset !== undefined;) {
    const page = (await call('get_request', { endpoint: the.endpoint.payloadUrl, bodyOffset })).body
    text += page.text
    bodyOffset = page.nextBodyOffset
  }
  expect(text).toBe(body)
  expect(await call('export_har')).toMatchObject({ tooLargeToInline: true, downloadUrl: expect.stringContaining(`${the.endpoint.api}/export?format=har`) })
})

it('queries JSON with its digits, and with regexes that cannot run away', async () => {
  const { text, call } = await connect()
  await the.endpoint.send({ body: 'not JSON' })
  await the.endpoint.send({ body: `{"items":[{"id":12345678901234567891,"sku":"ab"},{"id":2,"sku":"${'a'.repeat(60)}!"}]}` })
  expect(await text('query_json', { path: '$.items[?match(@.sku, "(a+)+b")].id' })).toMatch(/"matches":\[\{"path":"[^"]*","value":12345678901234567891\}\].*"notJson":true/)
  await expect(call('query_json', { path: 'items[', request: 'latest' })).rejects.toThrow(/JSONPath cannot be run/)
})

it('finds a difference between bodies that decode alike', async () => {
  const { call } = await connect()
  const send = name => the.endpoint.capture({ headers: { 'Content-Type': 'text/plain' }, body: Buffer.from(name, 'latin1') })
  const first = await send('Müller')
  await send('Möller')
  expect((await call('diff_requests', { from: first.id, to: 'latest' })).diff).toMatch(/^-\(6 bytes, SHA-256 .*\n\+\(6 bytes/m)
})

it('counts, compares, summarises, exports, replays and clears', async () => {
  const [{ call }, receiver] = [await connect(), await startReceiver(answering(201, {}, 'made'))]
  const first = await the.endpoint.capture({ body: '{"a":1,"b":2}' })
  await the.endpoint.send({ body: ALL_BYTES, method: 'PUT' })
  await the.endpoint.send({ body: '{"a":1,"b":3}' })
  expect(await call('count_requests', { filter: 'json.a:1' })).toEqual({ count: 2 })
  expect((await call('diff_requests', { from: first.id, to: 'latest' })).diff.match(/^[-+] .*/gm)).toEqual(['-  "b": 2', '+  "b": 3'])
  expect(await call('get_stats')).toMatchObject({ total: 3, byMethod: { POST: 2, PUT: 1 } })
  expect((await call('export_har', { filter: 'method:PUT' })).har.log.entries).toHaveLength(1)
  expect((await call('wait_for_request', { filter: 'method:PUT' })).body.base64).toBe(ALL_BYTES.toString('base64'))
  expect(await call('replay_request', { request: first.id, url: receiver.url })).toMatchObject({ status: 201, body: { text: 'made' } })
  expect([await call('clear_requests', { filter: 'method:PUT' }), await call('clear_requests')]).toEqual([{ deleted: 1 }, { deleted: 2 }])
  expect(await call('wait_for_request', { timeoutSeconds: 0 })).toMatchObject({ timedOut: true })
  expect(await call('list_endpoints', { endpoint: the.endpoint.id })).toMatchObject({ url: the.endpoint.payloadUrl, settings: { rules: [] } })
})

it('does not take a mistyped filter for no filter', async () => {
  await the.endpoint.send()
  await expect((await connect()).call('clear_requests', { q: 'method:PUT' })).rejects.toThrow(/"q"/)
  expect(await the.endpoint.list()).toHaveLength(1)
})

it('shows another tenant nothing, and a read-only key no tool that writes', async () => {
  const request = await the.endpoint.capture()
  const stranger = await connect({ key: await new Client(the.server).newKey() })
  await expect(stranger.call('get_request', { request: request.id })).rejects.toThrow(/No such endpoint/)
  expect(await stranger.call('list_endpoints')).toEqual({ endpoints: [] })

  const { mcp, call } = await connect({ key: await the.client.newKey(true) })
  expect((await mcp.listTools()).tools.map(tool => tool.annotations.readOnlyHint)).toEqual(range(13).map(() => true))
  await expect(call('clear_requests')).rejects.toThrow(/not found/)
})

it('needs a key, and says so over stdio too', async () => {
  expectRefusal(await the.client.call('POST', '/mcp', {}), 401, /needs an API key/)
  expect(await commandLine({ TAPLINE_URL: the.server.url, TAPLINE_KEY: 'wrong' })(['mcp'])).toMatchObject(failure(/key is not valid/))
})
