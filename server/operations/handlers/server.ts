import { hash, timingSafeEqual } from 'node:crypto'
import { stat } from 'node:fs/promises'
import type { operations } from '#shared/operations/server.ts'
import packageJson from '../../../package.json' with { type: 'json' }
import { Refusal } from '../../base/errors.ts'
import { OK, type Handlers } from '../handler.ts'

export const handlers: Handlers<typeof operations> = {
  async getOpenApi({ baseUrl }) {
    // It loads every schema, which a health check should not.
    const { openApiDocument } = await import('../openapi.ts')
    return { kind: 'text', contentType: 'application/json', text: JSON.stringify(openApiDocument(baseUrl)) }
  },

  checkLiveness() {
    return OK
  },

  async checkReadiness({ services }) {
    if (await services.isReady()) return OK
    throw new Refusal(503, 'Tapline is shutting down, or a test write to its store has failed.', {
      fault: services.store.lastFault,
    })
  },

  async getMetrics({ services, bearer = '' }) {
    const { config, metrics, store } = services
    if (!metrics || !config.metricsToken) {
      throw new Refusal(404, 'Metrics are turned off on this server. The operator can set METRICS_TOKEN.')
    }
    if (!timingSafeEqual(hash('sha256', bearer, 'buffer'), hash('sha256', config.metricsToken, 'buffer'))) {
      throw new Refusal(401, 'Metrics need "Authorization: Bearer <METRICS_TOKEN>".', {
        headers: { 'WWW-Authenticate': 'Bearer' },
      })
    }
    const { contentType, text } = await metrics.report({
      queuedBytes: store.queuedBytes,
      bodyMemoryBytes: services.memory.bytes,
      streams: services.streams.size,
      isLeader: services.isLeader(),
      isLinked: services.peers.isLinked,
      isWritable: await store.isWritable(),
    })
    return { kind: 'text', contentType, text }
  },

  async downloadCommand({ services: { commandPackageFile: path } }) {
    const found = await stat(path).catch(() => undefined)
    if (!found) throw new Refusal(404, 'This server was started without its package. The operator can run "npm run build".')
    return { kind: 'file', contentType: 'application/gzip', path, length: found.size }
  },

  getVersion() {
    return { name: packageJson.name, version: packageJson.version }
  },
}
