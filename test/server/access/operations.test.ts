// Tries every declared operation as each kind of caller.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { fillPath } from '#shared/routes.ts'
import { bearer, Client, expectRefusal, send } from '../../support/client.ts'
import { ROUTES } from '../../support/routes.ts'
import { ROOT, startServer } from '../../support/server.ts'

const LOGIN = { username: 'a', password: 'b' }

// Who may call what is written down here again, and not read from the permissions, so that a wrong grant fails.
const OPEN_TO_STRANGERS = ['logIn', 'logOut', 'getAuthStatus', 'checkLiveness', 'checkReadiness', 'downloadCommand', 'getVersion']
const isOpenToReaders = ({ method, name }) => method === 'GET' || name === 'mcp'

/** Capture URLs and the metrics have guards and tests of their own. */
const GUARDED = ROUTES.filter(({ servedBy, hasOwnBearer }) => servedBy !== 'capture' && !hasOwnBearer)

let server, loginCookies
beforeAll(async () => {
  const settings = { AUTH_USERNAME: LOGIN.username, AUTH_PASSWORD: LOGIN.password, ENABLE_LLM_ENDPOINT: 'true' }
  server = await startServer({ ...settings, PROXY_PORT: 0, MAX_NEW_SESSIONS_PER_HOUR: 1000 })
  const client = new Client(server)
  await client.ok('POST', '/api/auth/login', LOGIN)
  loginCookies = client.cookies
})

function newTenant() {
  return Object.assign(new Client(server), { cookies: new Map(loginCookies) })
}

/** A tenant with one of each record that a path can name. */
async function tenantWithRecords({ feature }) {
  const client = newTenant()
  const writer = await client.newKey()
  const creation = feature === 'llm' ? '/api/llm/token' : '/api/token'
  const endpoint = (await client.ok('POST', creation, {}, bearer(writer))).json
  const multipart = { 'Content-Type': 'multipart/form-data; boundary=b' }
  const body = '--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n--b--\r\n'
  await send(endpoint.payloadUrl, { method: 'POST', headers: multipart, body })

  const ids = { token: endpoint.id, part: '0', key: (await client.newKey()).id }
  if (feature === 'llm') return { client, writer, ids }

  ids.request = (await client.get(`/api/token/${endpoint.id}/requests/latest`)).id
  const response = { status: 200, rawHeaders: [], body: '', truncated: false }
  const report = { kind: 'listen', url: 'http://127.0.0.1/', rawHeaders: [], durationMs: 1, error: null, response }
  const deliveries = `/api/token/${ids.token}/requests/${ids.request}/deliveries`
  ids.delivery = (await client.ok('POST', deliveries, report)).json.id
  return { client, writer, ids }
}

async function attempt({ method, path, reply }, ids, headers = {}) {
  const target = fillPath(path, name => ids[name])
  // An event stream would never end, and HEAD passes the same checks.
  if (reply === 'text/event-stream') {
    const head = await new Client(server).call('HEAD', target, undefined, headers)
    if (head.status === 200) return head
  }
  return new Client(server).call(method, target, method === 'GET' ? undefined : {}, headers)
}

/** It may still be refused for its input, which is empty, or for the state of its records. */
function expectAdmitted({ status, text }) {
  expect([401, 403, 405], text).not.toContain(status)
  expect(status, text).toBeLessThan(500)
  expect(text).not.toMatch(/No such|no route/)
}

describe.each(GUARDED)('$route', (operation) => {
  it('admits and refuses the right callers', async () => {
    const { client, writer, ids } = await tenantWithRecords(operation)
    const reader = await client.newKey(true)
    const foreigner = await newTenant().newKey()
    const snapshot = async () => [await client.get('/api/token'), (await client.get('/api/keys')).map(({ id }) => id)]
    const before = await snapshot()

    const asStranger = await attempt(operation, ids)
    if (OPEN_TO_STRANGERS.includes(operation.name)) expectAdmitted(asStranger)
    else expectRefusal(asStranger, 401, /requires a login/)

    const asReader = await attempt(operation, ids, bearer(reader))
    if (isOpenToReaders(operation)) expectAdmitted(asReader)
    else expectRefusal(asReader, 403, /read-only/)

    const asForeigner = await attempt(operation, ids, bearer(foreigner))
    const namesOwnRecord = operation.path.includes('{') && operation.feature !== 'llm'
    if (namesOwnRecord) expectRefusal(asForeigner, 404, /^No such/)
    else expectAdmitted(asForeigner)
    expect(await snapshot()).toEqual(before)

    // A shared endpoint is every tenant's, so the other one may just have deleted it.
    const ownIds = operation.feature === 'llm' ? (await tenantWithRecords(operation)).ids : ids
    expectAdmitted(await attempt(operation, ownIds, bearer(writer)))
  })
})

it('has no two operations with one name or one route', () => {
  expect(new Set(ROUTES.map(({ name }) => name)).size).toBe(ROUTES.length)
  expect(new Set(ROUTES.map(({ route }) => route)).size).toBe(ROUTES.length)
})

it('has no route file that would get round the declarations', () => {
  const files = ['api', 'routes'].flatMap(folder => readdirSync(join(ROOT, 'server', folder)))
  expect(files).toEqual(['_lib', 'mcp.post.ts'])
})
