import { beforeAll, beforeEach } from 'vitest'
import { Client } from './client.ts'
import { startServer } from './server.ts'

/** One server for a file's tests, and for each test a new tenant with one endpoint. */
export function useSharedServer(settings = {}) {
  const current = { server: undefined, client: undefined, endpoint: undefined }
  beforeAll(async () => {
    current.server = await startServer(settings)
  })
  beforeEach(async () => {
    current.client = new Client(current.server)
    current.endpoint = await current.client.endpoint()
  })
  return current
}

/** A server of the test's own, with a tenant and an endpoint. */
export async function ownServer(settings = {}, options = undefined) {
  const server = await startServer(settings, options)
  const client = new Client(server)
  return { server, client, endpoint: await client.endpoint() }
}
