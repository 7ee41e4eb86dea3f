import { expect, it } from 'vitest'
import { ALL_BYTES, expectRefusal, sendRaw } from '../../support/client.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

/** NUL, what stands for it in PostgreSQL, and what its array and string literals give a meaning to. */
const AWKWARD = 'a\0b\x010\x011\x01 \\u0000 \\ " \' {NULL,} é😀z'

it('keeps NUL and invalid UTF-8 in a request, its answer and its deliveries', async () => {
  const { server, endpoint } = the
  await endpoint.patch({ enabled: true, body: AWKWARD })
  await sendRaw(server, `POST ${endpoint.target}/%00?%ff HTTP/1.1\r\nX-Bytes: \xFF\xC3(\x80\r\nContent-Length: 256\r\n\r\n`, ALL_BYTES)
  const request = await endpoint.latest()
  expect([request.url, request.rawHeaders[0]]).toEqual([`${endpoint.target}/%00?%ff`, ['X-Bytes', '\xFF\xC3(\x80']])
  expect([await request.bytes(), String(await request.answer())]).toEqual([ALL_BYTES, AWKWARD])

  const { id } = await request.replay({ url: (await startReceiver(answering(200, {}, ALL_BYTES))).url })
  expect((await the.client.ok('GET', `${request.route}/deliveries/${id}/response/body/download`)).bytes).toEqual(ALL_BYTES)
})

it('keeps them in names, notes and settings', async () => {
  const { client, endpoint } = the
  const request = await endpoint.capture()
  await endpoint.patch({ name: AWKWARD, body: `${AWKWARD}\uD800` })
  await client.ok('PATCH', request.route, { note: `${AWKWARD}\uDC00` })
  await client.ok('POST', '/api/keys', { name: AWKWARD })
  expect(await client.get(endpoint.api)).toMatchObject({ name: AWKWARD, responseBody: `${AWKWARD}\uD800` })
  expect([(await endpoint.latest()).note, (await client.get('/api/keys'))[0].name]).toEqual([`${AWKWARD}\uDC00`, AWKWARD])
})

it('finds nothing under an id with NUL in it', async () => {
  const { client, endpoint } = the
  expectRefusal(await client.call('POST', '/api/session/restore', { sessionId: 'a\0b' }), 404, /No session/)
  for (const route of ['/api/token/%00', `${endpoint.api}/requests/%00`, '/api/keys/%00', '/api/payload/%00']) expectRefusal(await client.call('DELETE', route), 404, /No such/)
})
