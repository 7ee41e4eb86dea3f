import { once } from 'node:events'
import http from 'node:http'
import S3rver from '@20minutes/s3rver'
import { send } from './client.ts'
import { afterwards, scratchFolder } from './scratch.ts'

export const s3Error = (status, code) => response => response.writeHead(status, { 'Content-Type': 'application/xml' }).end(`<?xml version="1.0"?><Error><Code>${code}</Code><Message>As the test asked</Message></Error>`)

/** S3rver, behind a relay that notes every call. `fault` can answer a call in its place, by returning a function. */
export async function startS3() {
  const s3rver = new S3rver({ address: '127.0.0.1', port: 0, silent: true, directory: scratchFolder(), vhostBuckets: false, configureBuckets: [{ name: 'captured' }] })
  const { port } = await s3rver.run()
  const direct = `http://127.0.0.1:${port}/captured`
  const relay = http.createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, direct)
    const call = { method: request.method, name: pathname.split('/').at(-1), query: Object.fromEntries(searchParams), range: request.headers.range, length: Number(request.headers['content-length'] ?? 0) }
    s3.calls.push(call)
    const answer = s3.fault(call)
    if (answer) return void request.resume().on('end', () => answer(response))
    // S3rver leaves a bucket's trailing slash out of what it signs, and so would refuse every listing.
    if (call.query['list-type']) delete request.headers.authorization
    const onward = http.request({ host: '127.0.0.1', port, path: request.url, method: request.method, headers: request.headers, agent: false })
    request.pipe(onward.on('response', reply => reply.pipe(response.writeHead(reply.statusCode, reply.headers))).on('error', () => response.destroy()))
  })
  await once(relay.listen(0, '127.0.0.1'), 'listening')
  afterwards(() => {
    relay.close().closeAllConnections()
    s3rver.httpServer.closeAllConnections()
    return s3rver.close()
  })

  const s3 = {
    calls: [],
    fault: () => undefined,
    settings: {
      BODY_STORE_URL: 's3://captured/tapline',
      AWS_ENDPOINT_URL: `http://127.0.0.1:${relay.address().port}`,
      AWS_ACCESS_KEY_ID: 'S3RVER',
      AWS_SECRET_ACCESS_KEY: 'S3RVER',
    },
    names: async () => [...(await send(direct)).text.matchAll(/<Key>tapline\/(.*?)<\/Key>/g)].map(match => match[1]),
    read: async name => (await send(`${direct}/tapline/${name}`)).bytes,
    write: (name, body) => send(`${direct}/tapline/${name}`, { method: 'PUT', body }),
    remove: name => send(`${direct}/tapline/${name}`, { method: 'DELETE' }),
  }
  return s3
}
