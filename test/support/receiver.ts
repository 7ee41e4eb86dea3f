import { once } from 'node:events'
import http from 'node:http'
import { toPairs } from '#shared/headers.ts'
import { afterwards } from './scratch.ts'

export const LOOPBACK_ALLOWED = { OUTBOUND_ALLOW: '127.0.0.1' }

/** A target on loopback that notes what it gets. `answer` can be replaced at any time. */
export async function startReceiver(answer = response => response.end('ok'), { port = 0, create = http.createServer } = {}) {
  const receiver = { answer, received: [], queries: () => receiver.received.map(({ url }) => url.split('?')[1]) }
  const server = create(async (request, response) => {
    const body = Buffer.concat(await request.toArray().catch(() => []))
    const { method, url, headers } = request
    const received = { method, url, headers, rawHeaders: toPairs(request.rawHeaders), trailers: toPairs(request.rawTrailers), body, at: Date.now() }
    receiver.received.push(received)
    await receiver.answer(response, received)
  })
  await once(server.listen(port, '127.0.0.1'), 'listening')
  const stop = () => new Promise(resolve => server.close(resolve).closeAllConnections())
  afterwards(stop)
  return Object.assign(receiver, { port: server.address().port, url: `http://127.0.0.1:${server.address().port}`, stop })
}

/** A receiver that has stopped, so that its port refuses connections. */
export async function deadReceiver() {
  const receiver = await startReceiver()
  await receiver.stop()
  return { ...receiver, revive: answer => startReceiver(answer, { port: receiver.port }) }
}

export const answering = (status, headers = {}, body = '') => response => response.writeHead(status, headers).end(body)
