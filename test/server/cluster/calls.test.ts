import { beforeAll, expect, it } from 'vitest'
import { range } from '../../support/client.ts'
import { startCluster, tenantOn } from '../../support/cluster.ts'
import { holding, untilHeld } from '../../support/holds.ts'
import { connectMcp, matching, overHttp, overSse, startMcpServer } from '../../support/mcp.ts'
import { LOOPBACK_ALLOWED } from '../../support/receiver.ts'

let nodes
beforeAll(async () => {
  nodes = await startCluster(LOOPBACK_ALLOWED)
})

it('lets one of the decisions that race on both nodes win, and brings it to the node with the sender', async () => {
  const tenants = await tenantOn(nodes, { rules: [holding()] })
  const stream = await tenants[1].client.stream()
  for (const round of [0, 1, 2, 3]) {
    const reply = tenants[round % 2].send()
    const [held] = await untilHeld(tenants[1])
    const replies = await Promise.all(range(8, 0).map(n => held.decide('respond', { response: { body: n } }, tenants[n % 2].client)))
    expect([replies.filter(({ status }) => status === 409).length, (await reply).text]).toEqual([7, String(replies.findIndex(({ status }) => status === 200))])
  }
  await expect.poll(() => stream.events.filter(({ type }) => type === 'request.held')).toHaveLength(4)
})

it('pairs the messages of a conversation whose requests take turns on the nodes', async () => {
  const [one] = await tenantOn(nodes, { forward: { url: (await startMcpServer()).url, mode: 'proxy' } })
  let turn = 0
  const mcp = await connectMcp(overHttp(one.payloadUrl, { fetch: (_, options) => fetch(nodes[turn++ % 2].url + one.target, options) }), '2025-11-25', { sampling: {} })
  mcp.setRequestHandler('sampling/createMessage', () => ({ role: 'assistant', model: 'none', content: { type: 'text', text: 'Sampled' } }))
  for (const prompt of ['a', 'b']) await mcp.callTool({ name: 'test_sampling', arguments: { prompt } })
  await expect.poll(async () => (await one.list(matching('rpc:tools/call OR rpc:sampling/*'))).map(({ rpc }) => [rpc.status, rpc.client])).toEqual(range(4).map(() => ['ok', 'test-client']))
})

it('brings a denial to the node that carries the stream of an HTTP+SSE client', async () => {
  const forward = { url: `${(await startMcpServer()).origin}/sse`, mode: 'proxy' }
  const [one] = await tenantOn(nodes, { forward, rules: [{ when: 'tool:echo', action: { type: 'deny' } }] })
  const byMethod = (url, options) => fetch(nodes[options.method === 'POST' ? 1 : 0].url + String(url).replace(/^.*?\/api/, '/api'), options)
  const mcp = await connectMcp(overSse(one.payloadUrl, { fetch: byMethod }), '2024-11-05')
  expect(await mcp.echo('x')).toMatchObject({ isError: true })
})

it('fires an alert once for both nodes, and tells the streams of both', async () => {
  const tenants = await tenantOn(nodes, { enabled: true, status: 500, alerts: [{ metric: 'errorRate', above: 0, windowMinutes: 1, cooldownMinutes: 1 }, { metric: 'errorRate', above: 0.5, windowMinutes: 1, cooldownMinutes: 0, minRequests: 3 }] })
  const streams = await Promise.all(tenants.map(({ client }) => client.stream()))
  const fired = () => streams.map(({ events }) => events.filter(({ alert }) => alert).map(({ alert }) => alert.above))
  await Promise.all(tenants.map(tenant => tenant.send()))
  await expect.poll(fired).toEqual([[0], [0]])
  await tenants[1].send()
  await expect.poll(() => fired().map(list => [list.includes(0.5), list.filter(above => above === 0).length])).toEqual([[true, 1], [true, 1]])
})

it('closes the hold of a node that has died, even if somebody has approved it since, and leaves the living node\'s', async () => {
  const tenants = await tenantOn(nodes, { rules: [holding('', { timeoutMs: 60_000 })] })
  const living = tenants[1].send()
  await untilHeld(tenants[1])
  tenants[0].send().catch(() => {})
  const [kept, orphan] = await untilHeld(tenants[1], 2)
  await nodes[0].stop('SIGKILL')
  await orphan.decide('approve')
  await expect.poll(async () => (await orphan.now()).hold.state, { timeout: 30_000, interval: 250 }).toBe('interrupted')
  await kept.decide('approve')
  expect((await living).status).toBe(200)
})
