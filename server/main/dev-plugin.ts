// Stands in for the entry under `nuxt dev`, which brings its own HTTP server.
import { defineEventHandler } from 'h3'
import { defineNitroPlugin } from 'nitropack/runtime'
import { parseConfig } from '../base/config/config.ts'
import { readEnvironment } from '../base/config/environment.ts'
import { provideServices } from '../api/_lib/app-context.ts'
import { createDispatcher } from '../transports/capture/dispatch.ts'
import { sourceLayout } from '../base/layout.ts'
import { createLogger } from '../base/log.ts'
import { startServices } from './services.ts'

/** On a reload the new server starts before the old one has let go of the store. */
const RELOAD_WAIT_MS = 30_000

export default defineNitroPlugin(({ hooks, h3App }) => {
  const config = { ...parseConfig(readEnvironment()), publicOrigin: undefined, basePath: '' }
  const starting = startServices({ config, log: createLogger(config.logLevel), layout: sourceLayout(process.cwd()), lockWaitMs: RELOAD_WAIT_MS })
  hooks.hook('close', async () => (await starting).stop())

  const app = h3App.handler
  h3App.handler = defineEventHandler(async (event) => {
    const services = await starting
    provideServices(event, services)
    await new Promise((resolve, reject) => {
      event.node.res.once('close', resolve)
      createDispatcher(services, () => void Promise.resolve(app(event)).then(resolve, reject))(event.node.req, event.node.res)
    })
  })
})
