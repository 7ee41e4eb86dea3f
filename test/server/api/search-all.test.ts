import { describe, expect, it, vi } from 'vitest'
import { prepareSearch } from '#server/analysis/search.ts'
import { findStep } from '#server/operations/requests.ts'
import { bearer, Client, expectRefusal, range } from '../../support/client.ts'
import { callOwnTool } from '../../support/mcp.ts'
import { afterwards } from '../../support/scratch.ts'
import { startInProcess } from '../../support/services.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const numbers = requests => requests.map(({ url }) => url.split('?')[1]).join('')

/** The requests ?1 to ?6 go to two endpoints in turn, and all but ?3 and ?4 say "wanted". */
async function fillTwo() {
  const other = await the.client.endpoint()
  for (const n of range(6)) await (n % 2 ? the.endpoint : other).send({ body: '34'.includes(n) ? '' : 'wanted' }, `?${n}`)
  return other
}

async function stepsOf(route, cursor = 'before', from = undefined) {
  const step = await the.client.get(from === undefined ? route : `${route}&${cursor}=${from}`)
  return step.next === null ? [step] : [step, ...await stepsOf(route, cursor, step.next)]
}

describe('the list of all endpoints', () => {
  it.each([
    ['', '654321', '6'],
    ['?q=wanted', '6521', '4'],
    ['?q=wanted&limit=1', '6', '4'],
    ['?after=2&before=6', '345', '6'],
    ['?q=wanted&after=1', '256', '4'],
    ['?q=absent', '', '0'],
    ['?count=0', '654321', undefined],
  ])('answers %j as an endpoint\'s list would', async (query, listed, total) => {
    await fillTwo()
    const { json, headers } = await the.client.ok('GET', `/api/requests${query}`)
    expect([numbers(json), headers['x-total-count']]).toEqual([listed, total])
  })

  it('links to its next page, names each endpoint, and forgets a deleted one', async () => {
    const other = await fillTwo()
    const first = await the.client.ok('GET', '/api/requests?q=wanted&limit=2')
    expect(first.json).toEqual([await other.latest(), await the.endpoint.latest()])
    const second = await the.client.ok('GET', /<.*(\/api\/requests.*)>; rel="next"/.exec(first.headers.link)[1])
    expect([numbers(second.json), second.headers.link]).toEqual(['21', undefined])

    await the.client.ok('DELETE', other.api)
    expect(numbers(await the.client.get('/api/requests?q=wanted'))).toBe('51')
  })
})

describe('a search in steps', () => {
  it.each([
    ['q=wanted&limit=3', 'before', undefined, '6521'],
    ['q=wanted&limit=1', 'after', 0, '1256'],
    ['limit=4', 'before', undefined, '654321'],
    ['limit=4', 'after', 0, '123456'],
    ['q=absent', 'before', undefined, ''],
  ])('with %s and %s looks at every request once', async (query, cursor, from, found) => {
    await fillTwo()
    const steps = await stepsOf(`/api/search?${query}`, cursor, from)
    expect(numbers(steps.flatMap(({ requests }) => requests))).toBe(found)
    expect([steps.reduce((sum, { examined }) => sum + examined, 0), steps[0].total]).toEqual([6, 6])
  })

  it('keeps to one endpoint', async () => {
    await fillTwo()
    const step = await the.client.get(`${the.endpoint.api}/search?q=wanted`)
    expect({ ...step, requests: numbers(step.requests) }).toEqual({ requests: '51', examined: 3, total: 3, next: null })
  })

  it('ends a step when its time is up, and the next goes on from there', async () => {
    const app = await startInProcess()
    const endpoint = await app.newEndpoint()
    await Promise.all(range(20).map(() => app.add(endpoint, 'x'.repeat(2 << 20))))
    let time = performance.now()
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => time += 300)
    afterwards(() => clock.mockRestore())

    const search = prepareSearch(app, endpoint, '-absent', app.stopping)
    const steps = [await findStep(app, search, { limit: 100 })]
    while (steps.at(-1).next) steps.push(await findStep(app, search, { limit: 100, before: steps.at(-1).next }))
    const found = await Promise.all(steps.map(step => Array.fromAsync(step.read())))
    expect(steps.length).toBeGreaterThan(1)
    expect(found.flat(2).map(({ seq }) => String(seq))).toEqual(range(20).toReversed())
    expect(steps.reduce((sum, { examined }) => sum + examined, 0)).toBe(20)
  })
})

describe.each(['/api/requests', '/api/search'])('%s', (route) => {
  const listed = ({ json }) => json.requests ?? json

  it('shows a tenant only its own, also by a read-only key', async () => {
    await fillTwo()
    const stranger = new Client(the.server)
    await (await stranger.endpoint()).send({ body: 'wanted' }, '?9')
    const key = bearer(await stranger.newKey(true))
    for (const query of ['', '?q=wanted', '?q=-absent&after=0']) {
      const reply = await new Client(the.server).ok('GET', route + query, undefined, key)
      expect([numbers(listed(reply)), String(reply.json.total ?? reply.headers['x-total-count'])]).toEqual(['9', '1'])
      expect(listed(await new Client(the.server).ok('GET', route + query))).toEqual([])
    }
  })

  it('finds no masked credential', async () => {
    await the.endpoint.patch({ redact: true })
    await the.endpoint.send({ headers: { Authorization: 'Bearer hunter2' } }, '?1')
    expect(listed(await the.client.ok('GET', `${route}?q=hunter2`))).toEqual([])
    expect(numbers(listed(await the.client.ok('GET', `${route}?q=is:redacted`)))).toBe('1')
  })

  it('names a mistake in its query', async () => {
    expectRefusal(await the.client.call('GET', `${route}?limit=0`), 400, /limit.*at least 1/)
    expect((await the.client.call('GET', `${route}?q=nope:1`)).json).toMatchObject({ statusCode: 400, span: { start: 0 } })
  })
})

it('lets an agent list and count all endpoints', async () => {
  const other = await fillTwo()
  const { requests, nextBefore } = await callOwnTool(the.client, 'list_requests', { filter: 'wanted', limit: 2 })
  expect([requests.map(({ endpoint }) => endpoint), nextBefore]).toEqual([[other.friendlyId, the.endpoint.friendlyId], 5])
  expect(await callOwnTool(the.client, 'count_requests', { filter: 'wanted' })).toEqual({ count: 4 })
})
