import { expect, it } from 'vitest'
import { expectRefusal, range } from '../../support/client.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()

async function followLinks(query) {
  const pages = []
  for (let route = `${the.endpoint.api}/requests${query}`; route;) {
    const reply = await the.client.ok('GET', route)
    pages.push(reply.json.map(request => request.url.split('?')[1]).join(''))
    route = /^<(.*)>; rel="next"$/.exec(reply.headers.link ?? '')?.[1].slice(the.server.url.length)
  }
  return pages
}

it('pages in both directions by Link', async () => {
  await the.endpoint.flood(6)
  expect(await followLinks('?limit=2')).toEqual(['65', '43', '21'])
  expect(await followLinks('?limit=4&after=0')).toEqual(['1234', '56'])
  expect(await followLinks('?limit=2&after=1&before=5')).toEqual(['23', '4'])
})

it('gives at most 1000, and the total in a header', async () => {
  await the.endpoint.flood(1001)
  for (const query of ['', '?limit=5000']) {
    const { json, headers } = await the.client.ok('GET', `${the.endpoint.api}/requests${query}`)
    expect([json.length, headers['x-total-count']]).toEqual([1000, '1001'])
  }
})

it.each(['limit=0', 'limit=ten', 'before=-1', 'after=1.5', 'limit=1&limit=2'])('refuses ?%s', async (query) => {
  expectRefusal(await the.client.call('GET', `${the.endpoint.api}/requests?${query}`), 400, new RegExp(`^${query.split('=')[0]} must`))
})

it('deletes one request, once', async () => {
  await the.endpoint.flood(3)
  const [, middle] = await the.endpoint.list()
  expect(await the.client.get(middle.route)).toEqual(middle)
  expect((await the.client.ok('DELETE', middle.route)).json).toEqual({ ok: true })
  expect(await the.endpoint.urls()).toEqual(['3', '1'])
  expect((await the.client.call('DELETE', middle.route)).status).toBe(404)
})

it('clears one endpoint, and never reuses a seq', async () => {
  const sibling = await the.client.endpoint()
  await sibling.flood(2)
  await the.endpoint.flood(700)
  const { seq } = await the.endpoint.latest()
  await the.client.ok('DELETE', `${the.endpoint.api}/requests`)
  expect([await the.endpoint.urls(), await sibling.urls('?after=0')]).toEqual([[], range(2)])
  expect((await the.client.get('/api/token')).map(token => token._count.requests)).toEqual([2, 0])
  expect((await the.endpoint.capture()).seq).toBe(seq + 1)
})

it('deletes nothing when given a parameter that it does not know', async () => {
  await the.endpoint.send()
  expectRefusal(await the.client.call('DELETE', `${the.endpoint.api}/requests?method=GET`), 400, /"method"/)
  expect(await the.endpoint.list()).toHaveLength(1)
})
