import { expect, it } from 'vitest'
import { expectRefusal } from '../../support/client.ts'
import { behindNginx, statusOf } from '../../support/faults.ts'
import { s3Error, startS3 } from '../../support/s3.ts'

const PASSING = [s3Error(500, 'InternalError'), s3Error(503, 'SlowDown'), response => response.destroy(), s3Error(400, 'RequestTimeout')]

/** Fails the first try of every call, each time in the next way. */
function failingOnce() {
  const seen = new Set()
  return ({ method, name, query, range }) => {
    const call = JSON.stringify([method, name, query, range])
    if (seen.has(call)) return undefined
    seen.add(call)
    // Completing a multipart upload can fail after its 200 has been sent.
    return method === 'POST' && query.uploadId ? s3Error(200, 'InternalError') : PASSING[seen.size % PASSING.length]
  }
}

behindNginx('/tapline', (start) => {
  it('hides from senders the errors that S3 says to retry', async () => {
    const s3 = await startS3()
    const { endpoint, ledger } = await start(s3.settings)
    s3.fault = failingOnce()
    const large = Buffer.alloc(9 << 20, 'large')
    const other = await endpoint.client.endpoint()
    const [reply] = await ledger.during(() => Promise.all([other.send({ body: large }), ledger.more(12)]), 4)
    expect([reply.status, ledger.statuses]).toEqual([200, new Set([200])])
    expect(s3.calls.filter(({ method, query }) => method === 'POST' && query.uploadId)).toHaveLength(2)
    await ledger.verify()
    expect((await (await other.latest()).bytes()).equals(large)).toBe(true)
  })

  it('refuses while S3 is down, never retries a refusal, and recovers', async () => {
    const s3 = await startS3()
    const { server, client, endpoint, ledger } = await start(s3.settings)
    await ledger.during(async () => {
      await ledger.more(20)
      s3.fault = () => s3Error(500, 'InternalError')
      await expect.poll(() => ledger.statuses).toContain(503)
    })
    expectRefusal(await endpoint.send({ body: 'small' }), 503, /cannot write to its store/)
    expectRefusal(await client.call('GET', `${(await endpoint.latest()).route}/body`), 503, /cannot read from its store/)
    expectRefusal(await client.call('GET', `${endpoint.api}/requests?q=anything`), 503, /cannot read from its store/)
    expect(await statusOf(client, '/ready')).toBe(503)
    expect(server.output()).toContain('As the test asked')

    s3.fault = ({ query }) => query.partNumber === '2' && s3Error(403, 'AccessDenied')
    s3.calls.length = 0
    expectRefusal(await endpoint.send({ body: Buffer.alloc(9 << 20) }), 503, /cannot write to its store/)
    expect(s3.calls.filter(({ query }) => query.uploadId).map(({ method, query }) => `${method} ${query.partNumber}`)).toEqual(['PUT 1', 'PUT 2', 'DELETE undefined'])

    await ledger.during(() => ledger.more(20))
    await expect.poll(() => statusOf(client, '/ready')).toBe(200)
    expect(await ledger.verify()).toHaveLength(ledger.answered.length)
  })
})
