import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { connect, expectRefusal, JSON_TYPE, send } from '../../support/client.ts'
import { asJson, matching, toolCall } from '../../support/mcp.ts'
import { answering, deadReceiver, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer({ ...LOOPBACK_ALLOWED, OUTBOUND_TIMEOUT_SECONDS: 1 })

const SSE = { 'Content-Type': 'text/event-stream' }
const result = (id, value = {}) => ({ jsonrpc: '2.0', id, result: value })
const refusal = id => ({ jsonrpc: '2.0', id, error: { code: -32600, message: 'Not this revision' } })
const REFUSED = { failure: 'protocol', errorCode: -32600, error: 'Not this revision' }
const event = message => `data: ${JSON.stringify(message)}\n\n`

async function behind(answer, path = '') {
  const receiver = await startReceiver(answer)
  await the.endpoint.patch({ forward: { url: receiver.url + path, mode: 'proxy' } })
  return receiver
}

async function open(message, headers = '') {
  const [wire, body] = [await connect(the.server), JSON.stringify(message)]
  wire.write(`POST ${the.endpoint.target} HTTP/1.1\r\nHost: x\r\n${headers}Content-Length: ${body.length}\r\n\r\n${body}`)
  return wire
}

it('leaves a webhook alone that only mentions JSON-RPC, and recognises a call that nobody serves', async () => {
  expect((await the.endpoint.capture(asJson({ title: 'Fix "jsonrpc" parsing' }))).rpc).toBeUndefined()
  expect(await the.endpoint.capture(asJson(toolCall('search'), { 'User-Agent': 'curl/8' }))).toMatchObject({
    label: 'tools/call · search',
    rpc: { kind: 'request', id: 1, method: 'tools/call', tool: 'search', status: 'pending', errorCode: null, client: 'curl/8', protocolVersion: null, conversation: null },
  })
})

it('pairs the members of a batch, in any order, and counts each', async () => {
  await behind(answering(200, JSON_TYPE, JSON.stringify([{ jsonrpc: '2.0', id: '1', error: { code: -32601, message: 'No' } }, result(1)])))
  const { rpc } = await the.endpoint.capture(asJson([toolCall('a', {}, 1), { jsonrpc: '2.0', method: 'ping' }, toolCall('b', {}, '1')]))
  expect(rpc).toMatchObject({ kind: 'batch', status: 'error', members: [{ tool: 'a', status: 'ok' }, { kind: 'notification' }, { tool: 'b', errorCode: -32601 }] })
  expect([(await the.endpoint.list(matching('tool:b is:error'))).length, (await the.client.get(`${the.endpoint.api}/stats`)).tools]).toMatchObject([1, [{ name: 'a', errors: 0 }, { name: 'b', errors: 1 }]])
})

it('keeps and forwards a malformed message, and leaves the error that it gets alone', async () => {
  const page = '<h1>Bad \xFF request</h1>'
  const receiver = await behind(answering(400, { 'Content-Type': 'text/html' }, Buffer.from(page, 'latin1')))
  const reply = await the.endpoint.send(asJson('not JSON', { 'Mcp-Session-Id': 's' }))
  expect([reply.status, reply.bytes.toString('latin1'), String(receiver.received[0].body)]).toEqual([400, page, 'not JSON'])
  expect(await the.endpoint.list(matching('kind:malformed'))).toMatchObject([{ rpc: { status: 'error', conversation: 's', error: 'It is not valid JSON.' } }])
})

it.each([
  ['an HTTP error', answering(500, {}, 'oops'), { failure: 'transport', error: expect.stringMatching(/HTTP 500/) }],
  ['an error without an id', answering(400, JSON_TYPE, '{"jsonrpc":"2.0","id":null,"error":{"code":-32000,"message":"No session"}}'), { failure: 'protocol', errorCode: -32000 }],
  ['another request\'s result', answering(200, JSON_TYPE, JSON.stringify(result(2))), { failure: 'malformed' }],
  ['an error under a made-up id', answering(400, JSON_TYPE, JSON.stringify(refusal('server-error'))), REFUSED],
  ['an error under another id, with status 200', answering(200, JSON_TYPE, JSON.stringify(refusal(0))), REFUSED],
  ['a stream with only an error under another id', answering(200, SSE, event(refusal(7))), REFUSED],
  ['another call\'s error before its own result', answering(200, SSE, event(refusal(7)) + event(result(1))), { status: 'ok' }],
  ['an empty stream', answering(200, SSE), { status: 'error', failure: 'transport', error: 'The stream ended without a result.' }],
  ['a stream of comments', answering(200, SSE, ': ping\n\n'), { status: 'error' }],
  ['a stream that takes its event id back', answering(200, SSE, 'id: 1\ndata:\n\nid:\ndata:\n\n'), { status: 'error' }],
  ['an empty answer', answering(204), { failure: 'transport', error: 'The answer was empty.' }],
  ['a 202', answering(202), { status: 'pending' }],
  ['a compressed result', answering(200, { ...JSON_TYPE, 'Content-Encoding': 'gzip' }, gzipSync(JSON.stringify(result(1)))), { status: 'ok' }],
  ['a compressed stream', answering(200, { ...SSE, 'Content-Encoding': 'gzip' }, gzipSync(event(result(1)))), { status: 'ok' }],
  ['a result later than a webhook may take', response => setTimeout(() => answering(200, JSON_TYPE, JSON.stringify(result(1)))(response), 1300), { status: 'ok' }],
])('tells what %s means for a call', async (_, answer, expected) => {
  await behind(answer)
  await the.endpoint.send(asJson(toolCall('a')))
  expect(await the.endpoint.list(matching('tool:a'))).toMatchObject([{ rpc: expected }])
})

it.each([
  ['a stream with an event id', answering(200, SSE, 'id: 1\ndata:\n\n')],
  ['a 202', answering(202)],
])('waits for nothing after %s on revision 2026-07-28', async (_, answer) => {
  await behind(answer)
  expect((await the.endpoint.capture(asJson(toolCall('a'), { 'MCP-Protocol-Version': '2026-07-28' }))).rpc.status).toBe('error')
})

it('takes an empty answer to a notification as a success, and keeps the message of a refusal', async () => {
  const notification = asJson({ jsonrpc: '2.0', method: 'notifications/initialized' })
  const receiver = await behind(answering(200))
  expect((await the.endpoint.capture(notification)).rpc.status).toBe('ok')
  receiver.answer = answering(400, JSON_TYPE, JSON.stringify(refusal('server-error')))
  expect((await the.endpoint.capture(notification)).rpc).toMatchObject({ status: 'error', error: 'Not this revision' })
})

it('keeps a call of the HTTP+SSE transport pending until its stream ends', async () => {
  let stream
  await behind((response, { method }) => {
    if (method === 'POST') return response.end()
    stream = response.writeHead(200, SSE)
    stream.write('event: endpoint\ndata: /messages?sessionId=s\n\n')
  })
  const reply = await fetch(the.endpoint.payloadUrl)
  await reply.body.getReader().read()
  const call = await the.endpoint.capture(asJson(toolCall('a')), '?sessionId=s')
  expect(call.rpc.status).toBe('pending')
  stream.end()
  await expect.poll(async () => (await the.client.get(call.route)).rpc.failure).toBe('transport')
})

it('reads a call whose id follows a megabyte, also compressed', async () => {
  await behind(answering(200, JSON_TYPE, JSON.stringify({ result: { content: [{ text: 'y'.repeat(1e6) }], isError: true }, jsonrpc: '2.0', id: 9 })))
  const body = JSON.stringify({ method: 'tools/call', params: { arguments: { text: 'x'.repeat(1e6) }, name: 'write' }, jsonrpc: '2.0', id: 9 })
  for (const sent of [{ body }, { body: gzipSync(body), headers: { 'Content-Encoding': 'gzip' } }]) expect((await the.endpoint.capture(sent)).rpc).toMatchObject({ id: 9, tool: 'write', failure: 'tool' })
})

it('passes each event on as it comes, and a hang-up on to the server', async () => {
  const closed = Promise.withResolvers()
  await behind(response => response.on('close', closed.resolve).writeHead(200, SSE).write(event({ jsonrpc: '2.0', method: 'notifications/progress' })))
  const wire = await open(toolCall('slow'))
  expect(await wire.until(/notifications\/progress/)).toMatch(/X-Accel-Buffering: no/)
  const [progress, call] = await the.endpoint.list()
  expect([progress.method, progress.rpc.carrier, call.rpc.status]).toEqual(['EVENT', call.id, 'pending'])
  wire.socket.destroy()
  await closed.promise
  await expect.poll(async () => (await the.client.get(call.route)).rpc.failure).toBe('cancelled')
})

it('settles a call by the stream that resumes its own, or by its cancellation, in its own conversation alone', async () => {
  await behind((response, { method }) => response.writeHead(200, SSE).end(method === 'GET' ? event(result(1)) : 'id: 1\ndata: \n\n'))
  for (const [id, session] of [[1, 'a'], [1, 'b'], [2, 'a']]) await the.endpoint.send(asJson(toolCall('poll', {}, id), { 'Mcp-Session-Id': session }))
  await the.endpoint.send({ method: 'GET', headers: { 'Mcp-Session-Id': 'a', 'Last-Event-ID': '1' } })
  await the.endpoint.send(asJson({ jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId: 2 } }, { 'Mcp-Session-Id': 'a' }))
  expect((await the.endpoint.list(matching('tool:poll'))).map(({ rpc }) => rpc.failure ?? rpc.status)).toEqual(['cancelled', 'pending', 'ok'])
})

describe('the URL that an HTTP+SSE server announces', () => {
  async function announced(url) {
    const receiver = await behind((response, { method }) => method === 'GET' ? response.writeHead(200, SSE).end(`: hello\r\n\r\nevent: endpoint\r\ndata: ${url}\r\n\r\ndata: /kept\r\n\r\n`) : response.end(), '/v1/sse')
    const [, path] = /^: hello\r\n\r\nevent: endpoint\r\ndata: (.*)\r\n\r\ndata: \/kept\r\n\r\n$/.exec((await the.endpoint.send({ method: 'GET' })).text)
    return { receiver, post: (changed = path) => send(the.server.url, { method: 'POST', path: changed }), path }
  }

  it.each([['/messages/?session_id=1', '/messages/?session_id=1'], ['message?x=%20', '/v1/message?x=%20'], ['http://0.0.0.0:9/m', '/m']])('leads back through the capture URL, if it is %s', async (url, reached) => {
    const { receiver, post, path } = await announced(url)
    await post()
    expect([path.startsWith(`${the.endpoint.target}/`), receiver.received.at(-1).url]).toEqual([true, reached])
  })

  it('opens no other path of the target', async () => {
    const { receiver, post, path } = await announced('/messages')
    await post(path.replace('/messages', '/admin'))
    expect(receiver.received.at(-1).url).toMatch(/^\/v1\/sse\/~.*\/admin$/)
  })
})

describe('a reported call', () => {
  const report = calls => the.client.call('POST', `${the.endpoint.api}/calls`, calls)

  it('keeps its digits, its time and its failure', async () => {
    await report('{"tool":"pay","arguments":{"n":12345678901234567891},"result":{"error":"No funds"},"status":"error","latencyMs":12.345678901234567,"conversation":"é","client":"bot","timestamp":1700000000.1234567}')
    const call = await the.endpoint.latest()
    expect(call).toMatchObject({ createdAt: '2023-11-14T22:13:20.123Z', rpc: { tool: 'pay', failure: 'tool', error: 'No funds', durationMs: 12.346, conversation: 'é', client: 'bot' } })
    expect(String(await call.bytes())).toContain('{"n":12345678901234567891}')
  })

  it.each([
    [{ status: 'ok', latencyMs: 1 }, /^tool must be a string/],
    [[{ tool: 'a', status: 'ok', latencyMs: 1 }, { tool: 'a', status: 'fine', latencyMs: 1 }], /1.status must be one of ok, error/],
    [{ tool: 'a', status: 'ok', latencyMs: -1 }, /latencyMs must be a number of milliseconds/],
    [{ tool: 'a', status: 'ok', latencyMs: 1, timestamp: '2026-01-31T12:00' }, /timestamp must be an ISO 8601 time with a zone/],
  ])('is refused as %j, and nothing is stored', async (calls, message) => {
    expectRefusal(await report(calls), 400, message)
    expect(await the.endpoint.list()).toEqual([])
  })
})

it('is down after three calls that reached nobody, and recovers', async () => {
  const health = async () => (await the.client.get(`${the.endpoint.api}/health`)).state
  const calls = async (count) => {
    for (let n = 0; n < count; n++) await the.endpoint.send(asJson(toolCall('a')))
    return health()
  }
  const dead = await deadReceiver()
  await the.endpoint.patch({ forward: { url: dead.url, mode: 'proxy' } })
  const states = [await health(), await calls(3)]
  await dead.revive(answering(200, JSON_TYPE, JSON.stringify(result(1))))
  expect([...states, await calls(1), await calls(18), (await the.client.get(`${the.endpoint.api}/stats`)).health]).toEqual([null, 'down', 'degraded', 'healthy', 'healthy'])
})
