import { once } from 'node:events'
import type { Socket } from 'node:net'
import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'
import { setFlagsFromString } from 'node:v8'
import { toNodeListener } from 'h3'
import { useNitroApp } from 'nitropack/runtime'
import type { Config } from '../base/config/config.ts'
import { provideServices } from '../api/_lib/app-context.ts'
import { asPlainExchange } from '../base/http/connect.ts'
import { createDispatcher } from '../transports/capture/dispatch.ts'
import { HttpServer } from '../base/http/server.ts'
import { builtLayout } from '../base/layout.ts'
import { createLogger } from '../base/log.ts'
import { migrateIfInherited } from './migration/at-start.ts'
import { startServices } from './services.ts'

/** Runs the built server until it is told to stop. */
export async function serve(config: Config): Promise<never> {
  const log = createLogger(config.logLevel)
  process.on('unhandledRejection', error => log.error({ err: error }, 'A background task failed'))

  // Nitro rewrites import.meta.url to that of the built entry.
  const options = { config, log, layout: builtLayout(dirname(fileURLToPath(import.meta.url))) }
  await migrateIfInherited(options)
  const stopRequested = whenToldToStop()
  const services = await startServices(options)
  const { hooks, h3App } = useNitroApp()
  hooks.hook('request', event => provideServices(event, services))
  const dispatch = createDispatcher(services, toNodeListener(h3App))
  const server = new HttpServer(config, dispatch)
  server.node.on('connect', (request, socket, alreadyRead) => dispatch(...asPlainExchange(request, socket as Socket, alreadyRead)))
  // A request outlives a few collections while it waits for the disk. V8 would then allocate all later ones as long-lived, where they are costly to collect.
  // Set last, because a changed flag voids Node's compiled code, and each thread that starts afterwards compiles Node itself anew.
  setFlagsFromString('--no-allocation-site-pretenuring')
  const url = await server.listen(config.port, 'PORT').catch(async (error: unknown) => {
    await services.stop()
    throw error
  })

  const publicUrl = config.publicOrigin ? ` (public URL: ${config.publicOrigin}${config.basePath}/)` : ''
  if (services.proxy) console.log(`The proxy listens on ${services.proxy.localUrl}`)
  console.log(`Tapline is ready at ${url}${config.basePath}/${publicUrl}`)

  await stopRequested
  log.info('Stopping')
  await services.stop(() => server.drain())
  process.exit(0)
}

/** The listeners stay, because Ctrl-C reaches the server twice when a launcher passes signals on. */
async function whenToldToStop(): Promise<void> {
  const stop = new AbortController()
  // 'disconnect' means that the launcher has died.
  for (const name of ['SIGTERM', 'SIGINT', 'disconnect']) process.on(name, () => stop.abort())
  await once(stop.signal, 'abort')
}
