// The same rules, holds and masks, through every way in, for a call alone and for one inside a batch.
import { describe, expect, it } from 'vitest'
import { holding, untilHeld } from '../../support/holds.ts'
import { toolCall } from '../../support/mcp.ts'
import { useProxy } from '../../support/proxy.ts'
import { WAYS_IN } from '../../support/ways-in.ts'

const the = useProxy()

const deny = when => ({ when, action: { type: 'deny', message: 'Not this one.' } })
const approve = when => ({ when, action: { type: 'approve' } })

const PACKINGS = [
  { packing: 'alone', pack: call => call },
  { packing: 'in a batch', pack: call => [toolCall('list', {}, 'first'), call, toolCall('list', {}, 'last')] },
]

const isOver = ({ response, rpc, mirror }) => mirror ? mirror.state === 'delivered' : Boolean(response) || rpc.status === 'ok'

const REMOVE = toolCall('remove', { path: '/etc' })

/** Whether the rules stop REMOVE. */
const RULINGS = [
  ['its tool', [deny('tool:remove')], true],
  ['its method', [deny('rpc:tools/call')], true],
  ['its label', [deny('label:*remove')], true],
  ['an argument', [deny('json.params.arguments.path:/etc')], true],
  ['words in it', [deny('"/etc"')], true],
  ['its sender\'s address', [deny('ip:127.0.0.1')], true],
  ['a list of the tools that may pass', [deny('NOT tool:list')], true],
  ['a list of the fingerprints that may pass', [deny('NOT fingerprint:0000000000000000')], true],
  ['a fingerprint or its tool', [deny('fingerprint:0000000000000000 OR tool:remove')], true],
  ['a denial behind the approval of another tool', [approve('tool:list'), deny('rpc:tools/call')], true],
  ['a denial behind its own approval', [approve('tool:remove'), deny('tool:remove')], false],
  ['another tool', [deny('tool:write')], false],
  ['another address', [deny('ip:192.0.2.1')], false],
  ['another fingerprint', [deny('fingerprint:0000000000000000')], false],
  ['one call\'s tool with another\'s argument', [deny('tool:list json.params.arguments.path:/etc')], false],
]

describe.each(WAYS_IN)('through $name', ({ open, hasTarget }) => {
  const expectReached = (way, ...messages) =>
    expect.poll(way.reached).toEqual(hasTarget ? messages.map(message => JSON.stringify(message)) : [])

  describe.each(PACKINGS)('a call $packing', ({ pack }) => {
    const message = pack(REMOVE)

    it.each(RULINGS)('is judged by %s', async (_, rules, isStopped) => {
      const way = await open(the, { rules })
      expect((await way.send(message)).includes('Not this one.')).toBe(isStopped)
      await expectReached(way, ...isStopped ? [] : [message])
      await expect.poll(async () => (await the.endpoint.list()).map(({ hold }) => hold?.state === 'denied')).toEqual([isStopped])
    })

    it('waits for an approval', async () => {
      const way = await open(the, { rules: [holding('tool:remove')] })
      const reply = way.send(message)
      const [held] = await untilHeld(the)
      expect(way.reached()).toEqual([])
      await held.decide('approve')
      expect(await reply).not.toMatch(/denied/i)
      await expectReached(way, message)
    })

    it('stays away from its target if nobody approves in time', async () => {
      const way = await open(the, { rules: [holding('tool:remove', { timeoutMs: 50 })] })
      expect(await way.send(message)).toMatch(/Nobody approved/)
      // A mirror keeps the order, so the later call shows that the earlier is not just late.
      await way.send(toolCall('list'))
      await expectReached(way, toolCall('list'))
    })

    it('reaches its target whole, and is stored masked with its answer and its edit', async () => {
      const way = await open(the, { redact: true, rules: [holding('tool:login')] })
      const [sent, edited] = ['first-s3cret', 'second-s3cret'].map(password => pack(toolCall('login', { password })))
      const reply = way.send(sent)
      const [held] = await untilHeld(the)
      await held.decide('approve', { request: { body: JSON.stringify(edited) } })
      await reply
      await expectReached(way, edited)

      await expect.poll(async () => isOver(await held.now())).toBe(true)
      const exported = (await the.client.ok('GET', `${the.endpoint.api}/export?format=jsonl`)).text
      const deliveries = await (await the.endpoint.latest()).deliveries()
      expect(exported).toContain('[redacted]')
      expect(exported + JSON.stringify(deliveries)).not.toContain('s3cret')
    })
  })
})
