import { expect, it } from 'vitest'
import { ALL_BYTES, Client, expectRefusal, send } from '../../support/client.ts'
import { API_ROUTES } from '../../support/routes.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer({ ENABLE_LLM_ENDPOINT: 'true' })

it('captures, reads, changes and deletes, all without a cookie', async () => {
  const agent = new Client(the.server)
  const token = (await agent.ok('POST', '/api/llm/token')).json
  const route = `/api/llm/token/${token.friendlyId}`
  expectRefusal(await agent.call('GET', `${route}/latest`), 404, /No such request/)
  await agent.ok('PATCH', route, { enabled: true, status: 202 })
  await send(token.payloadUrl, { method: 'POST', body: ALL_BYTES })
  expect((await send(token.payloadUrl, { method: 'PUT', body: 'é', headers: { 'X-A': '1' } })).status).toBe(202)

  const { requests, total } = await agent.get(route)
  expect([total, requests]).toMatchObject([2, [{ method: 'PUT', body: 'é', headers: { 'x-a': '1' } }, { isBinary: true, body: null }]])
  expect(await agent.get(`${route}/latest`)).toEqual(requests[0])
  await agent.ok('DELETE', route)
  expect([(await send(token.payloadUrl)).status, agent.cookies.size, token.sessionId]).toEqual([404, 0, '00000000-0000-0000-0000-000000000000'])
})

it('has a session that nobody can enter', async () => {
  const token = (await the.client.ok('POST', '/api/llm/token')).json
  for (const sessionId of [token.sessionId, 'Shared Session', 'shared-session']) expect((await the.client.call('POST', '/api/session/restore', { sessionId })).status).toBe(404)
  expect((await the.client.call('GET', `/api/token/${token.id}`)).status).toBe(404)
})

it('is not there unless it is turned on', async () => {
  const { client } = await ownServer()
  for (const { method, path } of API_ROUTES.filter(({ path }) => path.startsWith('/api/llm'))) expectRefusal(await client.call(method, path), 404, /ENABLE_LLM_ENDPOINT/)
})
