import { Validator } from '@seriousme/openapi-schema-validator'
import addFormats from 'ajv-formats'
import { Ajv2020 } from 'ajv/dist/2020.js'
import { expect, it } from 'vitest'
import { bearer, Client } from '../../support/client.ts'
import { holding, untilHeld } from '../../support/holds.ts'
import { toolCall } from '../../support/mcp.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { ROUTES } from '../../support/routes.ts'
import { startServer } from '../../support/server.ts'
import { useSharedServer } from '../../support/shared-server.ts'
import { BODIES } from '../../support/showcase.ts'

const the = useSharedServer()

const routesOf = ({ paths }) => Object.entries(paths).flatMap(([path, methods]) => Object.keys(methods).map(method => `${method.toUpperCase()} ${path}`)).sort()

it('is valid OpenAPI 3.1, with every route and no other', async () => {
  const document = await the.client.get('/api/openapi.json')
  const validator = new Validator()
  expect([await validator.validate(structuredClone(document)), validator.version, document.servers]).toEqual([{ valid: true }, '3.1', [{ url: the.server.url }]])

  expect(routesOf(document)).toEqual(ROUTES.map(({ route }) => route).sort())
  expect(new Set(JSON.stringify(document).match(/"operationId":"\w+"/g)).size).toBe(routesOf(document).length)
})

it('describes what every route takes and answers, field for field', async () => {
  const client = new Client(await startServer({ ...LOOPBACK_ALLOWED, AUTH_USERNAME: 'a', AUTH_PASSWORD: 'b', ENABLE_LLM_ENDPOINT: 'true', METRICS_TOKEN: 'metrics', PROXY_PORT: 0 }))
  const login = { username: 'a', password: 'b' }
  await client.ok('POST', '/api/auth/login', login)
  const [document, { url }, key] = [await client.get('/api/openapi.json'), await startReceiver(answering(400, {}, 'no')), await client.newKey()]

  // The document lets replies gain fields. Here one that it does not name is a failure.
  const closed = JSON.parse(JSON.stringify(document), (_, value) => value?.type === 'object' && value.properties ? { additionalProperties: false, ...value } : value)
  const ajv = addFormats(new Ajv2020({ strict: false, formats: { base64: true } }))
  const faultsIn = (value, schema) => ajv.validate({ ...schema, components: closed.components }, value) ? [] : ajv.errors
  const [ids, called] = [{ part: 0 }, new Set()]

  async function call(route, body = undefined, { query = '', headers = {}, status = undefined } = {}) {
    const [method, path] = route.split(' ')
    const { responses, requestBody } = closed.paths[path][method.toLowerCase()]
    const target = path.replace(/\{(\w+)\}/g, (_, name) => ids[name]) + query
    called.add(route)
    if (path.endsWith('/events')) return expect(Object.keys(responses[200].content)).toEqual([(await client.stream(target)).response.headers['content-type'].split(';')[0]])

    const bodySchema = requestBody?.content['application/json']?.schema
    if (bodySchema && body && !status) expect(faultsIn(body, bodySchema), `the body of ${route}`).toEqual([])
    const reply = await client.call(method, target, body, headers)
    expect(status ? [String(status)] : Object.keys(responses), `${route}: ${reply.text}`).toContain(String(reply.status))
    const [type, { schema }] = Object.entries(responses[status ? 'default' : reply.status].content)[0]
    if (type !== '*/*') expect(reply.headers['content-type'], route).toContain(type)
    if (schema) expect(faultsIn(reply.json, schema), route).toEqual([])
    return schema && reply.json
  }

  const [TOKEN, REQUEST] = ['/api/token/{token}', '/api/token/{token}/requests/{request}']
  const rewrite = { type: 'rewrite', request: { url: '/', method: 'PUT', headers: { A: null }, body: '' }, response: { status: 200 } }
  const rules = [{ name: 'One', when: 'method:POST', times: 5, probability: 1, action: { type: 'respond', status: 200, headers: { A: ['1'] }, body: 'b', delayMs: 1, template: true } }, { action: { type: 'drop' } }, { action: rewrite }]
  ids.token = (await call('POST /api/token', { name: 'n', headers: { A: '1' }, rules, signature: { provider: 'hmac', secret: 's', header: 'X-S' }, forward: { url, mode: 'mirror' } })).id
  await call('POST /api/payload/{token}', BODIES.multipart.body, { headers: { ...BODIES.multipart.headers, 'X-S': '00' } })
  await expect.poll(() => client.get(`/api/token/${ids.token}/mirror`)).toEqual({ queued: 0, failed: 1 })
  ids.request = (await call(`GET ${TOKEN}/wait`)).id
  ids.delivery = (await call(`POST ${REQUEST}/replay`, { url, headers: { A: null } })).id
  await call(`PATCH ${TOKEN}`, { headers: { 'Alt-Svc': 'x' } })
  await call(`PATCH ${REQUEST}`, { pinned: true, note: 'n' })
  await call(`POST ${REQUEST}/preview`, { body: '{{ id }}' })
  await call(`POST ${REQUEST}/deliveries`, { kind: 'listen', url, rawHeaders: [], durationMs: 1, error: 'none', response: null })
  await call(`POST ${REQUEST}/retry`)
  await call(`POST ${TOKEN}/retry`)
  await call(`POST ${TOKEN}/replay`, { url })
  await call(`POST ${TOKEN}/send`, { url })
  await call(`POST ${TOKEN}/ingest`, { raw: 'GET /' })
  await call(`POST ${TOKEN}/import`, 'GET /')
  await call(`GET ${TOKEN}/requests`, undefined, { query: '?q=nope:1', status: 400 })
  await call(`GET ${REQUEST}/raw`, undefined, { query: '?download=1' })
  await call('POST /mcp', { jsonrpc: '2.0', id: 1, method: 'ping' }, { headers: { ...bearer(key), Accept: 'application/json, text/event-stream' } })
  await call('POST /api/session/restore', { sessionId: (await call('POST /api/session/rotate')).friendlyId })
  await call('POST /api/proxy/ca/rotate')
  await call('POST /api/auth/login', login)
  ids.key = (await call('POST /api/keys', { name: 'k' })).id
  for (const route of routesOf(document).filter(route => route.startsWith('GET') && !/llm|raw$|metrics|call$/.test(route))) await call(route)

  await call(`PATCH ${TOKEN}`, { rules: [holding(), { action: { type: 'deny', message: 'No' } }], redact: ['ssn'], alerts: [{ metric: 'p95', above: 1, windowMinutes: 1, cooldownMinutes: 1, notifyUrl: url }] })
  const [run, lineOf] = [{ conversation: 'c', command: 'server' }, (from, message) => ({ from, at: Date.now(), text: JSON.stringify({ jsonrpc: '2.0', id: 2, ...message }) })]
  const listing = tool => [lineOf('client', { method: 'tools/list' }), lineOf('server', { result: { tools: [{ name: tool }] } })]
  await call(`POST ${TOKEN}/stdio`, { ...run, id: crypto.randomUUID(), lines: [...listing('a'), ...listing('b')] })
  await call(`POST ${TOKEN}/calls`, [{ tool: 'a', status: 'error', latencyMs: 5 }])
  const asked = call(`POST ${TOKEN}/stdio/ask`, { ...run, line: lineOf('client', toolCall('a', { ssn: '1' })) })
  ids.request = (await untilHeld({ client }))[0].id
  await call('GET /api/holds')
  await call(`POST ${REQUEST}/unmask`)
  await Promise.all([call(`POST ${REQUEST}/decision`, { decision: 'deny', message: 'No' }), asked])
  await expect.poll(async () => (await call(`GET ${TOKEN}/health`)).alerts).toHaveLength(1)
  for (const route of [`${REQUEST}/call`, `${TOKEN}/tools`, `${TOKEN}/stats`, `${TOKEN}/requests`, TOKEN]) await call(`GET ${route}`)
  await call('POST /api/session/enter', { code: (await call('POST /api/session/link')).url.split('#')[1] })
  await call('GET /metrics', undefined, { headers: bearer({ key: 'metrics' }) })
  for (const route of [REQUEST, `${TOKEN}/requests`, TOKEN, '/api/token', '/api/keys/{key}']) await call(`DELETE ${route}`)

  const withKey = { headers: bearer(key) }
  ids.token = (await call('POST /api/llm/token', undefined, withKey)).id
  await call('POST /api/payload/{token}', 'text')
  for (const route of ['GET /api/llm', ...['GET', 'PATCH'].map(method => `${method} /api/llm/token/{token}`), 'GET /api/llm/token/{token}/latest', 'DELETE /api/llm/token/{token}']) await call(route, undefined, withKey)
  await call('DELETE /api/session')
  await call('POST /api/auth/logout')
  expect([...called].sort()).toEqual(routesOf(document))
})
