import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { parseConfig } from '#server/base/config/config.ts'
import { createDispatcher } from '#server/transports/capture/dispatch.ts'
import { HttpServer } from '#server/base/http/server.ts'
import { builtLayout } from '#server/base/layout.ts'
import { createLogger } from '#server/base/log.ts'
import { cleanUp } from '#server/features/cleanup/cleanup.ts'
import { createEndpoint } from '#server/operations/endpoints.ts'
import { ingestRawRequest } from '#server/operations/ingest.ts'
import { listRequests } from '#server/operations/requests.ts'
import { prepareSearch } from '#server/analysis/search.ts'
import { startServices } from '#server/main/services.ts'
import { send } from './client.ts'
import { afterwards, scratchFolder } from './scratch.ts'
import { ROOT, storeSettings } from './server.ts'

export const DAY = 86_400_000

/** The real services on a real store, without HTTP and with a clock that the test moves. */
export async function startInProcess(settings = {}) {
  const time = { now: Date.UTC(2026, 0, 1) }
  const config = parseConfig({ ...await storeSettings(settings.STORAGE_PATH ?? scratchFolder()), CLEANUP_ENABLED: 'false', ...settings })
  const services = await startServices({ config, log: createLogger('silent'), layout: builtLayout(join(ROOT, '.output/server')), clock: () => time.now })
  let stopping
  const stop = () => stopping ??= services.stop()
  afterwards(stop)

  return {
    ...services,
    stop,
    time,
    folder: config.store.folder,
    cleanUp: () => cleanUp(services, new AbortController().signal),
    newEndpoint: async (sessionId = undefined) => createEndpoint(services, sessionId ?? (await services.sessions.create()).id, {}),
    add: (endpoint, body = '', header = 'X: y') =>
      ingestRawRequest(services, endpoint, Readable.from([Buffer.from(`POST / HTTP/1.1\r\n${header}\r\n\r\n${body}`)]), { clientIp: '::1', remoteIp: '::1' }),
    /** Newest first. */
    list: async endpoint => (await listRequests(services, prepareSearch(services, endpoint, '', services.stopping), { limit: 1000 })).requests,
    bodyOf: async request => String(await buffer(await services.store.openBody(request, 'request'))),
  }
}

/** Gives those services' capture URLs a port, and returns a way to send to one. */
export async function serveCaptures(app) {
  const server = new HttpServer(app.config, createDispatcher(app, (_, response) => response.writeHead(404).end()))
  const url = await server.listen(0, 'PORT')
  afterwards(() => server.node.close().closeAllConnections())
  return (endpoint, options = {}) => send(`${url}/api/payload/${endpoint.id}`, { method: 'POST', ...options })
}

export function bodyFiles({ folder }) {
  return readdirSync(join(folder, 'bodies')).filter(name => name !== 'store-id')
}

/** The names of the files under a folder that hold this text. */
export function filesHolding(folder, text) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter(entry => entry.isFile() && entry.name !== 'tapline.lock' && !entry.name.endsWith('-shm') && readFileSync(join(entry.parentPath, entry.name)).includes(text))
    .map(entry => entry.name)
}
