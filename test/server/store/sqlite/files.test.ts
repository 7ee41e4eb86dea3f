// What only SQLite promises: PostgreSQL leaves deleted rows to its own vacuum.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { clearRequests, deleteRequest } from '#server/operations/requests.ts'
import { range } from '../../../support/client.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../../../support/receiver.ts'
import { filesHolding, startInProcess } from '../../../support/services.ts'
import { ownServer } from '../../../support/shared-server.ts'

it('keeps no byte of a deleted request\'s headers', async () => {
  const app = await startInProcess()
  const endpoint = await app.newEndpoint()
  const { id } = await app.add(endpoint, '', 'Authorization: SECRET')
  expect(filesHolding(app.folder, 'SECRET')).toHaveLength(1)
  await deleteRequest(app, endpoint, id)
  await app.cleanUp()
  expect(filesHolding(app.folder, 'SECRET')).toEqual([])
})

it('keeps no byte of its deliveries', async () => {
  const { server, client, endpoint } = await ownServer(LOOPBACK_ALLOWED)
  const request = await endpoint.capture()
  await request.replay({ url: (await startReceiver(answering(200, {}, 'the answer to forget'))).url })
  expect(filesHolding(server.folder, 'the answer to forget')).not.toEqual([])
  await client.ok('DELETE', request.route)
  await server.stop()
  expect(filesHolding(server.folder, 'the answer to forget')).toEqual([])
})

it('gives the database\'s pages back', async () => {
  const app = await startInProcess()
  const endpoint = await app.newEndpoint()
  const size = () => ['', '-wal'].reduce((sum, suffix) => sum + statSync(join(app.folder, `tapline.sqlite${suffix}`)).size, 0)
  await app.cleanUp()
  const empty = size()
  await Promise.all(range(500).map(() => app.add(endpoint, '', `X-Big: ${'x'.repeat(20_000)}`)))
  expect(size()).toBeGreaterThan(10_000_000)
  await clearRequests(app, endpoint)
  await app.cleanUp()
  expect(size()).toBe(empty)
})
