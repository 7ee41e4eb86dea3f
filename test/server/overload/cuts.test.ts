// Wherever only the start of a body can be read, somebody is told.
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { expectRefusal, JSON_TYPE } from '../../support/client.ts'
import { useProxy } from '../../support/proxy.ts'

const MIB = 2 ** 20
const GZIPPED = { ...JSON_TYPE, 'Content-Encoding': 'gzip' }
const huge = gzipSync(JSON.stringify({ first: 1, padding: ' '.repeat(17 * MIB), last: 'end' }))

const the = useProxy()

describe('a masked body that unpacks past the limit', () => {
  it('gets 413 at a capture URL, and is recorded as too large', async () => {
    await the.endpoint.patch({ redact: true })
    expectRefusal(await the.endpoint.send({ headers: GZIPPED, body: huge }), 413, /unpacks to at most 16 MiB/)
    expect(await the.endpoint.list()).toMatchObject([{ outcome: 'too-large', contentLength: 0, response: { status: 413 } }])
  })

  it('refuses an import', async () => {
    await the.endpoint.patch({ redact: true })
    const line = JSON.stringify({ method: 'POST', url: '/', headers: GZIPPED, bodyEncoding: 'base64', body: huge.toString('base64') })
    expectRefusal(await the.client.call('POST', `${the.endpoint.api}/import`, line), 413, /unpacks to at most 16 MiB/)
    expect(await the.endpoint.list()).toEqual([])
  })

  it('passes the proxy whole in both directions, and its record says what is missing', async () => {
    await the.endpoint.patch({ redact: true })
    const origin = await the.origin('http', async (_, response, read) => response.writeHead(200, GZIPPED).end(await read()))
    expect((await the.proxy.send(origin.url, { headers: Object.entries(GZIPPED).flat(), body: huge })).bytes.equals(huge)).toBe(true)
    const cut = expect.stringMatching(/only its first 16 MiB are stored/)
    expect(await the.endpoint.latest()).toMatchObject({ outcome: 'too-large', contentLength: 16 * MIB, note: cut, response: { contentLength: 16 * MIB, error: cut } })
  })
})

it('notes that a masked body stopped unpacking', async () => {
  await the.endpoint.patch({ redact: true })
  const whole = gzipSync(`password=hunter2&${Array.from({ length: 20_000 }, (_, n) => n).join()}`)
  const request = await the.endpoint.capture({ headers: { 'Content-Encoding': 'gzip' }, body: whole.subarray(0, -1000) })
  expect([request.note, String(await request.bytes()).slice(0, 21)]).toEqual([expect.stringMatching(/stops unpacking/), 'password=[redacted]&0'])
})

describe('a template on a body larger than it can read', () => {
  it.each(['json.first', 'body | size', 'form'])('gives 413 for %s, and the record says why', async (variable) => {
    await the.endpoint.patch({ enabled: true, responseTemplate: true, body: `{{ ${variable} }}` })
    expectRefusal(await the.endpoint.send({ headers: GZIPPED, body: huge }), 413, /is stored, but its body is more than/)
    expect(await the.endpoint.latest()).toMatchObject({ contentLength: huge.length, response: { error: expect.stringMatching(/at most 16 MiB/) } })
  })

  it('works if it makes no use of the body', async () => {
    await the.endpoint.patch({ enabled: true, responseTemplate: true, body: '{{ method | json }}' })
    expect((await the.endpoint.send({ headers: GZIPPED, body: huge })).text).toBe('"POST"')
  })
})

describe('a rule on a body larger than a filter sees', () => {
  const teapot = { type: 'respond', status: 418 }
  const unjudged = expect.stringMatching(/could not be judged/)

  it.each([
    ['json.last:end', { type: 'deny' }, 403, unjudged],
    ['"end"', { type: 'deny' }, 403, unjudged],
    ['json.last:end', teapot, 200, unjudged],
    ['NOT json.last:end', teapot, 200, unjudged],
    ['first', teapot, 418, null],
    ['method:PUT json.last:end', { type: 'deny' }, 200, null],
  ])('with %s and %j answers %i', async (when, action, status, note) => {
    await the.endpoint.patch({ rules: [{ when, action }] })
    expect(await the.endpoint.capture({ headers: GZIPPED, body: huge })).toMatchObject({ response: { status }, note })
  })
})

it('reaches no verdict on a body whose file is gone', async () => {
  const request = await the.endpoint.capture({ headers: { 'X-Hub-Signature-256': `sha256=${'0'.repeat(64)}` }, body: 'x'.repeat(300_000) })
  rmSync(join(the.server.folder, 'bodies', request.bodyPath))
  await the.endpoint.patch({ signature: { provider: 'github', secret: 'secret' } })
  expect((await the.endpoint.latest()).signature).toBeNull()
  expectRefusal(await the.client.call('GET', `${request.route}/signature`), 500, /missing or cut short/)
})
