import { execFileSync } from 'node:child_process'
import { parseEnv } from 'node:util'
import { beforeAll, expect, it } from 'vitest'
import { Client, expectRefusal, send } from '../../support/client.ts'
import { API_ROUTES } from '../../support/routes.ts'
import { BIN, startServer } from '../../support/server.ts'

const ACCOUNT = { username: 'admin', password: ' correct horse é' }
const SETTINGS = { AUTH_USERNAME: ACCOUNT.username, AUTH_PASSWORD: ACCOUNT.password }

let server
beforeAll(async () => {
  server = await startServer(SETTINGS)
})

async function loggedIn(to = server) {
  const client = new Client(to)
  await client.ok('POST', '/api/auth/login', ACCOUNT)
  return client
}

it('says so when no login is required', async () => {
  const client = new Client(await startServer())
  expect(await client.get('/api/auth/status')).toEqual({ authenticated: true, required: false })
  expectRefusal(await client.call('POST', '/api/auth/login', ACCOUNT), 400, /requires no login/)
})

it('guards every route but its own, however the path is spelled', async () => {
  const guarded = API_ROUTES.filter(({ path }) => !path.startsWith('/api/auth/'))
  const disguised = ['/api/%74oken', '//api/token', '/api/nothing', '/login/../api/token', '/api/auth/status/../../token', '/healthz/x'].map(path => ({ method: 'GET', path }))
  for (const { method, path } of [...guarded, ...disguised]) {
    const reply = await send(server.url, { method, path: path.replace(/\{\w+\}/g, 'x') })
    expectRefusal(reply, 401, /requires a login/)
    expect(reply.headers['set-cookie']).toBeUndefined()
  }
})

it('leaves capture, health and the login page with its assets public', async () => {
  expect((await (await (await loggedIn()).endpoint()).send()).status).toBe(200)
  const script = /src="(\/_nuxt\/[^"]+)"/.exec((await send(`${server.url}/login`)).text)[1]
  for (const path of ['/healthz', '/ready', '/version', '/favicon.svg', script]) expect((await send(server.url + path)).status).toBe(200)
  expect(await send(`${server.url}/?endpoint=a`)).toMatchObject({ status: 302, headers: { location: '/login?endpoint=a' } })
})

it('logs in with both right, and gives one message for either wrong', async () => {
  const client = new Client(server)
  for (const wrong of [{ username: 'root' }, { password: ACCOUNT.password.trim() }]) {
    expectRefusal(await client.call('POST', '/api/auth/login', { ...ACCOUNT, ...wrong }), 401, /^The username or password is wrong\.$/)
  }
  expectRefusal(await client.call('POST', '/api/auth/login', { username: 'admin' }), 400, /password must be a string/)
  expect(await client.get('/api/auth/status')).toEqual({ authenticated: false, required: true })

  const reply = await client.ok('POST', '/api/auth/login', ACCOUNT)
  expect([reply.json, reply.headers['set-cookie']]).toEqual([{ ok: true, message: 'Login successful' }, [expect.stringMatching(/^auth_token=.*HttpOnly/)]])
  expect(await client.get('/api/auth/status')).toEqual({ authenticated: true, required: true })
})

it('ends that one cookie and its streams on logout', async () => {
  const [client, other] = [await loggedIn(), await loggedIn()]
  await client.get('/api/session')
  const { cookie } = client
  const stream = await client.stream()
  expect((await client.ok('POST', '/api/auth/logout')).json).toEqual({ ok: true, message: 'Logout successful' })
  expect((await send(`${server.url}/api/token`, { headers: { Cookie: cookie } })).status).toBe(401)
  await expect.poll(() => stream.isClosed, { timeout: 5000 }).toBe(true)
  expect(await other.get('/api/token')).toEqual([])
})

it('does not take a session cookie for a login, and captures neither', async () => {
  const client = await loggedIn()
  const endpoint = await client.endpoint()
  expect((await send(`${server.url}/api/token`, { headers: { Cookie: `auth_token=${client.cookies.get('session')}` } })).status).toBe(401)
  expect(JSON.parse((await endpoint.capture({ headers: { Cookie: `${client.cookie}; a=1` } })).headers).cookie).toBe('a=1')
})

it('keeps logins across a restart, and ends them for good when the password changes', async () => {
  let running = await startServer(SETTINGS)
  const client = await loggedIn(running)
  for (const [password, status] of [[ACCOUNT.password, 200], ['new password', 401], [ACCOUNT.password, 401]]) {
    await running.stop()
    running = await running.again({ AUTH_PASSWORD: password })
    expect((await client.call('GET', '/api/token')).status).toBe(status)
  }
})

it('takes the hash that hash-password prints, throttles wrong guesses and logs no secret', async () => {
  const hash = parseEnv(execFileSync(process.execPath, [BIN, 'hash-password'], { input: `${ACCOUNT.password}\n`, encoding: 'utf8' }))
  const hashed = await startServer({ AUTH_USERNAME: 'admin', LOG_LEVEL: 'debug', ...hash })
  const client = await loggedIn(hashed)
  const statuses = []
  for (let n = 0; n < 11; n++) statuses.push((await client.call('POST', '/api/auth/login', { ...ACCOUNT, password: 'guess' })).status)
  expect(statuses).toEqual([...Array(10).fill(401), 429])
  expect(hashed.output()).not.toMatch(/horse|guess|argon2/)
})
