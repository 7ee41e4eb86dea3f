import { PassThrough } from 'node:stream'
import { expect, it } from 'vitest'
import { SseInjector } from '#server/flow/sse-injector.ts'

const OPENING = 'event: endpoint\ndata: /messages\n\n'

async function openStream(start) {
  const [server, announced] = [new PassThrough(), []]
  const injector = new SseInjector(url => announced.push(url))
  const passed = Array.fromAsync(injector.merge(server)).then(chunks => chunks.join(''))
  server.write(start)
  await expect.poll(() => announced).toEqual(['/messages'])
  return { server, injector, passed }
}

it('waits until the server has ended its event', async () => {
  const { server, injector, passed } = await openStream(`${OPENING}data: first half`)
  const sent = injector.send('{\n}', 30_000)
  await new Promise(setImmediate)
  server.end(', second half\n\n')
  expect([await sent, await passed]).toEqual([true, `${OPENING}data: first half, second half\n\nevent: message\ndata: {\ndata: }\n\n`])
})

it('drops a message whose turn does not come, and says so', async () => {
  const { server, injector, passed } = await openStream(`${OPENING}data: half`)
  expect(await injector.send('late', 1)).toBe(false)
  const cutOff = injector.send('never', 30_000)
  server.end()
  expect([await cutOff, await passed]).toEqual([false, `${OPENING}data: half`])
})
