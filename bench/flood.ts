import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { afterwards } from '../test/support/scratch.ts'
import { startServer } from '../test/support/server.ts'
import { BODY } from './load.ts'
import { residentMib } from './memory.ts'
import { median, timed, type Figure } from './report.ts'
import { capturePath, Tenant } from './tenant.ts'

const FLOODERS = 64
const SECONDS = 20

/** One tenant sends as fast as the sockets take it, without waiting for answers. Another goes on as usual. */
export async function underFlood(): Promise<Figure[]> {
  const server = await startServer({ METRICS_TOKEN: 'bench' })
  const [flooded, quiet] = [await new Tenant(server).createEndpoint(), await new Tenant(server).createEndpoint()]
  const requests = Buffer.from(`POST ${capturePath(flooded)} HTTP/1.1\r\nContent-Length: ${BODY.length}\r\n\r\n${BODY}`.repeat(32))
  const sockets = Array.from({ length: FLOODERS }, () => {
    const socket = connect(server.port, '127.0.0.1').on('error', () => undefined).resume()
    const write = (): void => void socket.write(requests, error => error ?? setImmediate(write))
    write()
    afterwards(() => socket.destroy())
    return socket
  })

  const [statuses, times, halves]: [number[], number[], number[]] = [[], [], [0, 0]]
  for (const start = performance.now(); performance.now() - start < SECONDS * 1000; await sleep(100)) {
    const half = Number(performance.now() - start > SECONDS * 500)
    halves[half] = Math.max(halves[half] ?? 0, await residentMib(server))
    times.push(await timed(async () => statuses.push((await fetch(quiet.payloadUrl, { method: 'POST', body: BODY })).status)))
  }
  for (const socket of sockets) socket.destroy()

  const metrics = await (await fetch(`${server.url}/metrics`, { headers: { Authorization: 'Bearer bench' } })).text()
  const refused = Number(/captures_total\{result="overloaded"\} (\d+)/.exec(metrics)?.[1])
  if (!refused) throw new Error('The flood never filled the write queue')
  const [early = 0, late = 0] = halves
  return [
    { name: 'peak memory, second half of a flood to first', value: late / early, measured: `${Math.round(late)} MiB to ${Math.round(early)} MiB, with ${refused.toLocaleString('en')} refused`, atMost: 1.2 },
    { name: 'another tenant\'s captures, share stored', value: statuses.filter(status => status === 200).length / statuses.length, measured: `of ${statuses.length}`, atLeast: 1 },
    { name: 'their median time', value: median(times), unit: 'ms', measured: 'a few turns of the event loop', atMost: 1000 },
  ]
}
