import { once } from 'node:events'
import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { parseConfig } from '#server/base/config/config.ts'
import { Outbound } from '#server/outbound/client.ts'
import { AnswerReader, MAX_ANSWER_HEAD_BYTES } from '#server/outbound/http1/answer-reader.ts'
import { allHeaders } from '#shared/headers.ts'
import { range } from '../../support/client.ts'
import { CHUNKED, HI, ODD_ANSWERS, OK, startRawOrigin } from '../../support/odd-answers.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'

function read(pieces, method = 'GET') {
  const got = { head: undefined, body: '' }
  const listener = { onHead: head => got.head = head, onData: chunk => got.body += chunk.toString('latin1') }
  const reader = new AnswerReader(method, listener)
  for (const piece of pieces) reader.read(Buffer.from(piece, 'latin1'))
  const { isReusable } = reader
  reader.end()
  return { ...got, isReusable, trailers: reader.trailers }
}

describe('the reader of answers', () => {
  it.each(ODD_ANSWERS)('reads $name, whole or a byte at a time', ({ wire, status, body, isValid = false }) => {
    expect(read([wire])).toMatchObject({ head: { status }, body, isReusable: isValid })
    expect(read([...wire])).toEqual(read([wire]))
  })

  it('reads no body after a HEAD, and keeps its length', () => {
    expect(read([`${OK}Content-Length: 5\r\n\r\n`], 'HEAD'))
      .toMatchObject({ head: { rawHeaders: [['Content-Length', '5']] }, body: '', isReusable: true })
  })

  it.each([
    '',
    'HTTP/1.1 200 OK',
    'HTTP/1.1 100 Continue\r\n',
    `${OK}Content-Length: 3\r\n\r\nhi`,
    `${OK}${CHUNKED}2\r\nhi\r\n`,
  ])('does not take %j for a whole answer', (wire) => {
    expect(() => read([wire])).toThrow(/connection was closed/)
  })

  it('takes a head up to its limit, and no endless line of any kind', () => {
    const headOf = length => `${`${OK}X: `.padEnd(length - 4, 'x')}\r\n\r\n`
    expect(read([headOf(MAX_ANSWER_HEAD_BYTES)]).head.status).toBe(200)
    expect(() => read([headOf(MAX_ANSWER_HEAD_BYTES + 1)])).toThrow(/its head is longer than 128 KiB/)
    for (const [start, repeated] of [['', '\n'], [`${OK}${CHUNKED}1`, ';'], [`${OK}${CHUNKED}0\r\n`, 'A: b\r\n']]) {
      expect(() => read([start, repeated.repeat(MAX_ANSWER_HEAD_BYTES + 1)])).toThrow(/longer than 128 KiB/)
    }
  })

  it('refuses a damaged answer or frames it truly, however its bytes are split', async () => {
    const outcome = (pieces) => {
      try {
        return read(pieces)
      }
      catch (error) {
        expect(error.message).toMatch(/not valid HTTP|connection was closed/)
        return undefined
      }
    }
    const wires = ODD_ANSWERS.map(({ wire }) => wire).filter(wire => wire.length < 1000)
    const insertion = fc.constantFrom('', '\r', '\n', ' ', ':', ',', '0', '1', 'Content-Length: 1\r\n', CHUNKED)
    const damage = fc.array(fc.tuple(fc.nat(100), fc.nat(2), insertion), { maxLength: 3 })
    await fc.assert(fc.property(fc.constantFrom(...wires), damage, (whole, edits) => {
      const wire = edits.reduce((text, [at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut), whole)
      const got = outcome([wire])
      expect(outcome([...wire])).toEqual(got)
      if (!got || [101, 304].includes(got.head.status)) return
      const lengths = allHeaders(got.head.rawHeaders, 'content-length')
      expect([[], [String(got.body.length)]]).toContainEqual(lengths)
    }), { seed: 17, numRuns: 3000 })
  })
})

describe('the HTTP/1.1 client', () => {
  function newClient() {
    const outbound = new Outbound(parseConfig(LOOPBACK_ALLOWED).outbound)
    return async (url, { signal = new AbortController().signal, session = 'session', ...changes } = {}) => {
      const outgoing = { url, method: 'GET', rawHeaders: [['Host', 'x']], trailers: [], content: Buffer.alloc(0) }
      const { chunks } = await outbound.send(session, { ...outgoing, ...changes }, signal)
      return String(Buffer.concat(await Array.fromAsync(chunks)))
    }
  }

  it('uses a connection again only after a valid answer', async () => {
    const reused = []
    for (const { name, path } of ODD_ANSWERS) {
      const [send, origin] = [newClient(), await startRawOrigin()]
      await send(origin.url + path)
      expect(await send(`${origin.url}/0`)).toBe('hi')
      if (origin.sockets.size === 1) reused.push(name)
    }
    expect(reused).toEqual(ODD_ANSWERS.filter(({ isValid }) => isValid).map(({ name }) => name))
  })

  it('closes a kept connection on which bytes arrive, and shares none between sessions', async () => {
    const [send, origin] = [newClient(), await startRawOrigin()]
    await send(`${origin.url}/0`)
    await send(`${origin.url}/0`, { session: 'other' })
    const [first] = origin.sockets
    first.write(`${OK}Content-Length: 4\r\n\r\nlate`)
    await once(first, 'close')
    expect([await send(`${origin.url}/0`), origin.sockets.size]).toEqual(['hi', 3])
  })

  it('queues requests past 256 to an origin, and drops one that is called off there', async () => {
    const held = []
    const [send, receiver] = [newClient(), await startReceiver(response => held.push(response))]
    const first = range(256).map(() => send(receiver.url))
    const impatient = new AbortController()
    const calledOff = send(`${receiver.url}/?off`, { signal: impatient.signal })
    const queued = range(2).map(n => send(`${receiver.url}/?${n}`))
    await expect.poll(() => held.length).toBe(256)
    impatient.abort()
    await expect(calledOff).rejects.toThrow(/Called off/)

    // One takes the place of a connection that closes, and one takes a connection that comes free.
    held[0].setHeader('Connection', 'close').end()
    await expect.poll(() => held.length).toBe(257)
    receiver.answer = response => response.end()
    for (const response of held.slice(1)) response.end()
    await Promise.all([...first, ...queued])
    expect(receiver.queries().slice(256)).toEqual(['1', '2'])
  })

  it.each([
    { method: 'GET /smuggled' },
    { rawHeaders: [['A', 'a\r\nB: b']] },
    { rawHeaders: [['A B', 'a']] },
    { url: '/a b' },
  ])('dials nothing for %j', async ({ url = '/0', ...changes }) => {
    const origin = await startRawOrigin([{ wire: OK + HI }])
    await expect(newClient()(origin.url + url, changes)).rejects.toThrow(/character|token/)
    expect(origin.sockets.size).toBe(0)
  })
})
