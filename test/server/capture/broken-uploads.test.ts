import { randomBytes } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { connect, expectRefusal, sendRaw } from '../../support/client.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const LIMIT = 1_000_000
const the = useSharedServer({ MAX_BODY_BYTES: LIMIT })
const head = (framing, endpoint = the.endpoint) => `POST ${endpoint.target} HTTP/1.1\r\nHost: x\r\n${framing}\r\n\r\n`

it.each([4, 700_000])('keeps the %i bytes that came before the sender left', async (size) => {
  const part = randomBytes(size)
  const wire = await connect(the.server)
  wire.write(head('Content-Length: 900000'), part)
  wire.socket.end()
  await expect.poll(() => the.endpoint.latest()).toMatchObject({ outcome: 'aborted', response: null, clientIp: '127.0.0.1' })
  expect((await (await the.endpoint.latest()).bytes()).equals(part)).toBe(true)
})

it('times a stalled upload out, and serves others meanwhile', async () => {
  const { server, endpoint } = await ownServer({ UPLOAD_TIMEOUT_SECONDS: 2 })
  const [stalled, silent] = [await connect(server), await connect(server)]
  stalled.write(head('Content-Length: 100', endpoint), 'part')
  silent.write('POST /api/payl')
  expect((await endpoint.send({}, '?other')).status).toBe(200)
  expect(stalled.received).toBe('')

  expect(await stalled.until(/\}/)).toMatch(/408 Request Timeout[^]*Connection: close[^]*for 2 s/)
  const request = await endpoint.latest()
  expect([request.outcome, request.response.status, String(await request.bytes())]).toEqual(['aborted', 408, 'part'])
  await expect.poll(() => [stalled.isClosed, silent.statuses()]).toEqual([true, [408]])
})

it('takes a body of exactly the limit', async () => {
  expect(await the.endpoint.capture({ body: Buffer.alloc(LIMIT) })).toMatchObject({ outcome: 'complete', contentLength: LIMIT })
})

it('gets its 413 through to a sender that is still uploading', async () => {
  expectRefusal(await the.endpoint.send({ body: Buffer.alloc(30 * LIMIT) }), 413, /MAX_BODY_BYTES/)
  expect(await the.endpoint.latest()).toMatchObject({ outcome: 'too-large', contentLength: 0, bodyPath: null, response: { status: 413 } })
})

it('does not invite a body that is declared too large', async () => {
  const answer = await sendRaw(the.server, head(`Expect: 100-continue\r\nContent-Length: ${LIMIT + 1}`))
  expect(answer).toMatch(/^HTTP\/1\.1 413/)
})

it('stops a chunked body at the limit, and leaves no file of it', async () => {
  const files = () => readdirSync(join(the.server.folder, 'bodies')).filter(name => name.endsWith('.body'))
  const before = files()
  expect(await sendRaw(the.server, head('Transfer-Encoding: chunked'), `${(LIMIT + 1).toString(16)}\r\n`, Buffer.alloc(LIMIT + 1), '\r\n0\r\n\r\n')).toContain('413')
  expect((await the.endpoint.latest()).outcome).toBe('too-large')
  expect(files().filter(name => !before.includes(name))).toEqual([])
})

it('takes 64 KiB of headers, and refuses more with 431', async () => {
  expect(await sendRaw(the.server, head(`X-Big: ${'a'.repeat(65_000)}`))).toContain('200 OK')
  expect(await sendRaw(the.server, head(`X-Big: ${'a'.repeat(66_000)}`))).toMatch(/431[^]*"statusCode":431[^]*64 KiB/)
})
