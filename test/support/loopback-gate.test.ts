import { expect, it } from 'vitest'
import { startLoopbackGate } from './loopback-gate.ts'
import { ProxyClient } from './proxy.ts'
import { startReceiver } from './receiver.ts'

// What stands behind the gate here is a receiver, which dials nothing.
it('passes on requests for loopback, and neither requests nor tunnels for any other host', async () => {
  const behind = await startReceiver()
  const gate = new URL(await startLoopbackGate(behind.port))
  const client = new ProxyClient(Number(gate.port))
  for (const host of ['outside.invalid', 'localhost.invalid', '192.0.2.1']) {
    expect((await client.send(`http://${host}/`)).status).toBe(403)
    expect((await client.connect(`${host}:443`)).status).toBe(403)
  }
  expect((await client.send('http://localhost/')).text).toBe('ok')
  expect(behind.received.map(({ url }) => url)).toEqual(['http://localhost/'])
})
