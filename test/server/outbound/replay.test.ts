import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { ALL_BYTES, connect, expectRefusal, range } from '../../support/client.ts'
import { SECRET, SENDERS } from '../../support/providers.ts'
import { answering, deadReceiver, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

const ownHeaders = ({ rawHeaders }) => rawHeaders.filter(([name]) => !['Host', 'Connection'].includes(name))

describe('a replay', () => {
  it('sends the same bytes to the URL as given, and keeps every attempt with its answer', async () => {
    const [receiver, dead] = [await startReceiver(answering(418, { 'Content-Encoding': 'gzip' }, gzipSync('teapot'))), await deadReceiver()]
    const request = await the.endpoint.capture({ method: 'PUT', headers: { 'x-Odd': ['1', '2'] }, body: ALL_BYTES }, '/sub?a=1')
    const stream = await the.client.stream()
    const first = await request.replay({ url: `${receiver.url}/to?b=2#part` })
    const second = await request.replay({ url: dead.url, appendPath: true })

    expect([receiver.received[0], ownHeaders(receiver.received[0])]).toMatchObject([{ method: 'PUT', url: '/to?b=2', body: ALL_BYTES }, ownHeaders(request)])
    expect([first, second]).toMatchObject([
      { url: `${receiver.url}/to?b=2`, attempt: 1, status: 418, error: null, kind: 'replay', request: { edited: false, resigned: false } },
      { url: `${dead.url}/sub?a=1`, attempt: 2, status: null, error: expect.stringMatching(/refused/), response: null },
    ])
    expect(await request.deliveries()).toEqual([first, second])
    expect((await the.client.get(`${request.route}/deliveries/${first.id}/response/body`)).text).toBe('teapot')
    expect((await the.client.ok('GET', `${request.route}/deliveries/${first.id}/body/download`)).bytes).toEqual(ALL_BYTES)
    expectRefusal(await the.client.call('GET', `${request.route}/deliveries/${second.id}/response/body`), 404, /got no answer/)
    await expect.poll(() => stream.events.map(event => event.request.deliveryCount)).toEqual([1, 2])
  })

  it('takes edits, and leaves the stored request as it was', async () => {
    const receiver = await startReceiver()
    const request = await the.endpoint.capture({ headers: { 'X-A': '1', 'X-B': '2', 'X-C': '3', 'Content-Encoding': 'gzip' }, body: gzipSync('old') })
    const { id } = await request.replay({ url: receiver.url, method: 'patch', headers: { 'x-a': ['8', '9'], 'x-b': null, 'X-New': 'n', 'Content-Length': '1' }, body: 'né' })
    await request.replay({ url: receiver.url, headers: [['Only', 'this']], body: '/wA=', bodyEncoding: 'base64' })

    expect(receiver.received.map(got => [got.method, ownHeaders(got), got.body.toString('hex')])).toEqual([
      ['PATCH', [['Content-Length', '3'], ['X-A', '8'], ['X-A', '9'], ['X-C', '3'], ['X-New', 'n']], '6ec3a9'],
      ['POST', [['Only', 'this'], ['Content-Length', '2']], 'ff00'],
    ])
    expect((await the.client.get(`${request.route}/deliveries/${id}/body`)).text).toBe('né')
    expect([(await request.view()).text, (await the.endpoint.latest()).rawHeaders]).toEqual(['old', request.rawHeaders])
  })

  it('keeps the start of an answer that has no end', async () => {
    const receiver = await startReceiver(response => response.write(Buffer.alloc(1 << 20)))
    expect(await (await the.endpoint.capture()).replay({ url: receiver.url })).toMatchObject({ status: 200, error: null, response: { contentLength: 256 * 1024, truncated: true } })
  })

  it.each([
    [{ url: undefined }, /url must be a full http or https URL/],
    [{ url: 'file:///etc/hostname' }, /url must be a full http or https URL/],
    [{ url: 'http://me:pw@127.0.0.1/' }, /must not hold a username or password/],
    [{ method: 'GET /x' }, /must be an HTTP method/],
    [{ method: 'connect' }, /never sent on/],
    [{ headers: { 'X-A': 'a\r\nb: c' } }, /line break/],
    [{ body: { a: 1 } }, /give it as a string/],
    [{ body: '!', bodyEncoding: 'base64' }, /body is not base64/],
    [{ resign: true }, /no signing secret/],
  ])('refuses %j, and sends nothing', async (given, message) => {
    const [receiver, request] = [await startReceiver(), await the.endpoint.capture()]
    expectRefusal(await the.client.call('POST', `${request.route}/replay`, { url: receiver.url, ...given }), 400, message)
    expect([receiver.received, await request.deliveries()]).toEqual([[], []])
  })
})

describe('a replay of the matches', () => {
  const replay = (query, given) => the.client.call('POST', `${the.endpoint.api}/replay${query}`, given)

  it('goes oldest first, with each one\'s path, and says what it left out', async () => {
    const receiver = await startReceiver()
    await the.endpoint.flood(5, 'wanted')
    await the.endpoint.send({ body: 'other' })
    const wire = await connect(the.server)
    wire.socket.end(`POST ${the.endpoint.target} HTTP/1.1\r\nContent-Length: 99\r\n\r\nwanted`)
    await expect.poll(() => the.endpoint.list()).toHaveLength(7)

    const { deliveries, skipped } = (await replay('?q=wanted', { url: receiver.url })).json
    expect([receiver.queries(), deliveries.length]).toEqual([range(5), 5])
    expect(skipped).toEqual([{ requestId: (await the.endpoint.latest()).id, reason: expect.stringMatching(/not stored in full/) }])
  })

  it('stops for a target that is down', async () => {
    await the.endpoint.flood(10)
    const { deliveries, skipped } = (await replay('', { url: (await deadReceiver()).url })).json
    expect([deliveries.length, skipped.length, skipped[0].reason]).toEqual([3, 7, 'The target did not answer the 3 requests before it.'])
  })

  it('sends nothing for too many, or for a filter that was mistyped', async () => {
    const receiver = await startReceiver()
    await the.endpoint.flood(1001)
    for (const [query, message] of [['', /More than 1000/], ['?q=', /q is empty/], ['?filter=x', /Unknown field/]]) expectRefusal(await replay(query, { url: receiver.url }), 400, message)
    expect(receiver.received).toEqual([])
  })
})

describe('a new request', () => {
  it('does not get its path twice from a target that has it already', async () => {
    const [first, second] = [await startReceiver(), await startReceiver()]
    await the.client.ok('POST', `${the.endpoint.api}/send`, { url: `${first.url}/new?a=1` })
    const request = await the.endpoint.latest()
    for (const path of ['/new', '/new?a=2', '/base']) await request.replay({ url: second.url + path, appendPath: true })
    expect([request.composed, second.received.map(({ url }) => url)]).toEqual([true, ['/new?a=1', '/new?a=2', '/base/new?a=1']])
  })

  it('is signed, stored and sent, and can be sent again', async () => {
    const receiver = await startReceiver()
    await the.endpoint.patch({ signature: { provider: 'stripe', secret: SENDERS.stripe.secret } })
    const delivery = (await the.client.ok('POST', `${the.endpoint.api}/send`, { url: `${receiver.url}/new`, headers: { 'X-A': SECRET }, body: '{"a":1}', resign: true })).json
    const request = await the.endpoint.latest()
    expect([delivery, request]).toMatchObject([{ requestId: request.id, status: 200 }, { method: 'POST', url: `${receiver.url}/new`, signature: { status: 'valid' }, deliveryCount: 1 }])
    await request.replay({ url: request.url, appendPath: true, body: null })
    const [first, second] = receiver.received
    expect([await SENDERS.stripe.accepts(first), second.url, second.rawHeaders, second.body]).toEqual([true, '/new', first.rawHeaders, first.body])
  })
})
