// What revision 2026-07-28 added, against the official server and client.
import { inputRequired, McpServer } from '@modelcontextprotocol/server'
import { describe, expect, it } from 'vitest'
import * as z from 'zod'
import { encodeValue } from '#server/inspect/rpc/mcp-headers.ts'
import { commandLine } from '../../support/cli.ts'
import { JSON_TYPE } from '../../support/client.ts'
import { holding, untilHeld } from '../../support/holds.ts'
import { asJson, connectMcp, CURRENT, matching, overHttp, startMcpServer, toolCall } from '../../support/mcp.ts'
import { useProxy } from '../../support/proxy.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

const inHeader = (schema, name) => schema.meta({ 'x-mcp-header': name }).optional()

function regionalServer() {
  const server = new McpServer({ name: 'regional', version: '1' })
  const tool = (name, shape) => server.registerTool(name, { inputSchema: z.object(shape) }, input =>
    ({ content: [{ type: 'text', text: JSON.stringify({ [name]: input }) }] }))
  tool('query', {
    where: inHeader(z.string(), 'Region'),
    note: z.string().optional(),
    options: z.object({ dry: inHeader(z.boolean(), 'Dry-Run') }).optional(),
  })
  tool('count', { limit: inHeader(z.int(), 'Limit') })
  server.registerTool('confirm', {}, ({ mcpReq }) => {
    if (mcpReq.inputResponses) return { content: [{ type: 'text', text: 'Confirmed' }] }
    const sure = inputRequired.elicit({ message: 'Sure?', requestedSchema: { type: 'object', properties: {} } })
    return inputRequired({ inputRequests: { sure } })
  })
  return server
}

const META = { 'io.modelcontextprotocol/protocolVersion': CURRENT, 'io.modelcontextprotocol/clientCapabilities': {} }
const message = (method, params) => JSON.stringify({ jsonrpc: '2.0', id: 1, method, params: { ...params, _meta: META } })
const call = (name, input) => message('tools/call', { name, arguments: input })

const SENT = asJson(call('query', { where: 'west' }), {
  'Accept': 'application/json, text/event-stream',
  'MCP-Protocol-Version': CURRENT,
  'Mcp-Method': 'tools/call',
  'Mcp-Name': 'query',
  'Mcp-Param-Region': 'west',
})

const resultIn = text => JSON.parse(JSON.parse(text).result.content[0].text)

async function behindRegionalServer({ isListed }) {
  const { url } = await startMcpServer(regionalServer)
  await the.endpoint.patch({ forward: { url, mode: 'proxy' } })
  if (isListed) await (await connectMcp(overHttp(the.endpoint.payloadUrl))).listTools()
  return url
}

const rewriting = request => the.endpoint.patch({ rules: [{ when: 'rpc:tools/call', action: { type: 'rewrite', request } }] })

/** Each sends SENT with another body, and gives the server's answer. */
const WAYS = {
  async rewrite(body) {
    await rewriting({ body })
    return (await the.endpoint.send(SENT)).text
  },
  async hold(body) {
    await the.endpoint.patch({ rules: [holding('rpc:tools/call')], redact: true })
    const reply = the.endpoint.send(SENT)
    await (await untilHeld(the))[0].decide('approve', { request: { body } })
    return (await reply).text
  },
  async replay(body, url) {
    const { route, rawHeaders } = await the.endpoint.capture(SENT)
    await the.client.ok('POST', `${route}/replay`, { url, body, headers: rawHeaders })
    const [{ id }] = await the.client.get(`${route}/deliveries`)
    return (await the.client.get(`${route}/deliveries/${id}/response/body`)).text
  },
}

describe.each(Object.entries(WAYS))('a call that is edited by a %s', (_, send) => {
  it('is taken with other arguments or another tool', async () => {
    const url = await behindRegionalServer({ isListed: true })
    for (const [name, input] of [['query', { where: ' Zürich\n', options: { dry: true } }], ['query', {}], ['count', { limit: -7 }]]) {
      expect(resultIn(await send(call(name, input), url))).toEqual({ [name]: input })
    }
    expect(JSON.parse(await send(message('tools/list'), url)).result.tools).toHaveLength(3)
  })

  it('is taken although no list of tools was seen', async () => {
    const url = await behindRegionalServer({ isListed: false })
    const input = { where: '東京', note: 'west' }
    expect(resultIn(await send(call('query', input), url))).toEqual({ query: input })
  })
})

describe('the intercepting proxy', () => {
  const through = useProxy()

  it('sets the headers of a rewritten call', async () => {
    const { url } = await startMcpServer(regionalServer)
    const input = { where: 'süd' }
    await through.endpoint.patch({ rules: [{ when: '', action: { type: 'rewrite', request: { body: call('query', input) } } }] })
    const reply = await through.proxy.send(url, { body: SENT.body, headers: Object.entries(SENT.headers).flat() })
    expect(resultIn(reply.text)).toEqual({ query: input })
  })
})

it('leaves a header to the edit that names it, and adds none to a call of an older revision', async () => {
  await behindRegionalServer({ isListed: false })
  await rewriting({ body: call('count', {}), headers: { 'mcp-name': 'query' } })
  expect((await the.endpoint.send(SENT)).json.error.code).toBe(-32020)

  const receiver = await startReceiver()
  await the.endpoint.patch({ forward: { url: receiver.url, mode: 'proxy' } })
  await rewriting({ body: call('count', {}) })
  await the.endpoint.send(asJson(toolCall('query')))
  expect(Object.keys(receiver.received[0].headers).filter(name => name.startsWith('mcp-'))).toEqual([])
})

it('sets the headers of a rewritten call that is mirrored', async () => {
  const receiver = await startReceiver()
  await the.endpoint.patch({ forward: { url: receiver.url, mode: 'mirror' } })
  await rewriting({ body: call('größe', {}) })
  await the.endpoint.send(SENT)
  await expect.poll(() => receiver.received[0]?.headers['mcp-name']).toBe('=?base64?Z3LDtsOfZQ==?=')
  expect(receiver.received[0].headers['mcp-param-region']).toBeUndefined()
})

it.each([
  ['us-west1', 'us-west1'],
  [42, '42'],
  [false, 'false'],
  [' padded ', '=?base64?IHBhZGRlZCA=?='],
  ['line1\nline2', '=?base64?bGluZTEKbGluZTI=?='],
  ['=?base64?literal?=', '=?base64?PT9iYXNlNjQ/bGl0ZXJhbD89?='],
  [null, null],
])('encodes %j as the specification does', (value, encoded) => {
  expect(encodeValue(value)).toBe(encoded)
})

describe('a result that asks for input', () => {
  it('leaves its call unfinished, and the call counts once', async () => {
    await behindRegionalServer({ isListed: false })
    const mcp = await connectMcp(overHttp(the.endpoint.payloadUrl), CURRENT, { elicitation: { form: {} } })
    mcp.setRequestHandler('elicitation/create', () => ({ action: 'accept', content: {} }))
    expect((await mcp.callTool({ name: 'confirm' })).content[0].text).toBe('Confirmed')

    const rounds = await the.endpoint.list(matching('tool:confirm'))
    expect(rounds.map(({ rpc }) => [rpc.status, rpc.inputRequired])).toEqual([['ok', undefined], ['pending', true]])
    expect(await the.endpoint.list(matching('is:input-required OR is:error'))).toMatchObject([{ id: rounds[1].id }])
    expect((await the.client.get(`${the.endpoint.api}/stats`)).tools).toMatchObject([{ name: 'confirm', calls: 1, errors: 0 }])
    const tapline = commandLine({ TAPLINE_URL: the.server.url, TAPLINE_KEY: (await the.client.newKey()).key })
    expect((await tapline(['calls', the.endpoint.id])).out).toMatch(/confirm.*input required\n.*confirm.*ok/)
  })

  it('is told over stdio, where the end of the server does not fail it', async () => {
    const result = JSON.stringify({ jsonrpc: '2.0', id: 1, result: { resultType: 'input_required' } })
    const lines = [{ from: 'client', at: 1, text: call('confirm', {}) }, { from: 'server', at: 2, text: result }]
    const report = { conversation: 'run', command: 'server', id: crypto.randomUUID(), lines, exit: 'It exited.' }
    await the.client.ok('POST', `${the.endpoint.api}/stdio`, report)
    expect(await the.endpoint.list()).toMatchObject([{ rpc: { tool: 'confirm', status: 'pending', inputRequired: true } }])
  })

  it('is told in a batch, and is not replaced by a later result with its id', async () => {
    const results = [{ resultType: 'input_required' }, {}].map((result, index) => ({ jsonrpc: '2.0', id: index + 1, result }))
    const receiver = await startReceiver(answering(200, JSON_TYPE, JSON.stringify(results)))
    await the.endpoint.patch({ forward: { url: receiver.url, mode: 'proxy' } })
    const { route } = await the.endpoint.capture(asJson([toolCall('a', {}, 1), toolCall('b', {}, 2)]))
    receiver.answer = answering(200, { 'Content-Type': 'text/event-stream' }, 'data: {"jsonrpc":"2.0","id":1,"result":{}}\n\n')
    await the.endpoint.send({ method: 'GET' })
    const members = [{ status: 'pending', inputRequired: true }, { status: 'ok' }]
    expect((await the.client.get(route)).rpc).toMatchObject({ status: 'pending', inputRequired: true, members })
    expect((await the.client.get(`${the.endpoint.api}/health`)).state).toBeNull()
  })
})
