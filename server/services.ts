import { setMaxListeners } from 'node:events'
import type { Logger } from 'pino'
import { createCookies, type Cookies } from './access/cookies.ts'
import { createLogin, type Login } from './access/login.ts'
import { loadStoredSecret } from './access/secret.ts'
import { createSessions, type Sessions } from './access/sessions.ts'
import { createVault, type Vault } from './access/vault.ts'
import { Analyst } from './analysis/analyst.ts'
import { Capture } from './capture/capture.ts'
import { EndpointDirectory } from './capture/directory.ts'
import { Pipeline } from './capture/pipeline.ts'
import { Verifier } from './capture/verifier.ts'
import type { Config } from './config/config.ts'
import { EventBus } from './events/bus.ts'
import { OpenStreams } from './events/open-streams.ts'
import type { Layout } from './layout.ts'
import { Maintenance } from './maintenance/maintenance.ts'
import type { Clock } from './model.ts'
import { Outbound } from './outbound/client.ts'
import { Mirror } from './outbound/mirror.ts'
import { openStore, type Store } from './store/store.ts'

/** What nearly every operation needs. */
export interface Core {
  config: Config
  clock: Clock
  log: Logger
  store: Store
  events: EventBus
  /** For searches, imports and other work that can take its time. */
  analyst: Analyst
  /** For what a sender is waiting on, which must not queue behind a search. */
  promptAnalyst: Analyst
  outbound: Outbound
  /** Aborts when the server begins to shut down. */
  stopping: AbortSignal
}

export interface Services extends Core {
  cookies: Cookies
  sessions: Sessions
  /** Undefined when no login is required. */
  login: Login | undefined
  vault: Vault
  verifier: Verifier
  pipeline: Pipeline
  mirror: Mirror
  capture: Capture
  streams: OpenStreams
  isReady: () => Promise<boolean>
  /** Closes the event streams, waits for `drain`, and then closes the store. */
  stop: (drain?: () => Promise<void>) => Promise<void>
}

export interface ServiceOptions {
  config: Config
  log: Logger
  layout: Layout
  clock?: Clock
  /** How long to wait for a server that is still shutting down to let go of the store. */
  lockWaitMs?: number
  /** For a command that works on the store without serving: nothing is cleaned up or mirrored. */
  isOffline?: boolean
}

/** Builds everything once. Nothing below this reads the environment or the system clock for itself. */
export async function startServices({ config, log, layout, clock = Date.now, lockWaitMs = 1500, isOffline = false }: ServiceOptions): Promise<Services> {
  const events = new EventBus()
  const store = await openStore({
    workerFile: layout.workerFile,
    migrationsFolder: layout.migrationsFolder,
    folder: config.storagePath,
    caps: config.caps,
    clock,
    lockWaitMs,
    onCommit(stored, evicted) {
      for (const request of stored) events.publish(request.sessionId, { type: 'request.received', request })
      events.publishDeleted(evicted)
    },
    onCrash(error) {
      // Everything answered is on disk, so a restart by the supervisor is the whole of the recovery.
      log.fatal({ err: error }, 'A store thread crashed')
      process.exit(1)
    },
  })
  const thread = { file: layout.analystFile, storagePath: config.storagePath }
  const analyst = new Analyst({ ...thread, isBackground: true, jobLimitMs: 20_000 })
  const promptAnalyst = new Analyst({ ...thread, isBackground: false, jobLimitMs: 3000, waitLimitMs: 10_000 })
  const shutdown = new AbortController()
  setMaxListeners(0, shutdown.signal)
  try {
    return await assemble({ config, clock, log, store, events, analyst, promptAnalyst, outbound: new Outbound(config.outbound, store), stopping: shutdown.signal }, shutdown, isOffline)
  }
  catch (error) {
    await store.close()
    throw error
  }
}

async function assemble(core: Core, shutdown: AbortController, isOffline: boolean): Promise<Services> {
  const { config, store, events, log } = core
  const secret = config.appSecret ?? await loadStoredSecret(config.storagePath)
  const cookies = await createCookies(secret)
  const login = config.login && await createLogin(config.login, { ...core, secret })
  // Going back to an old password must not revive the logins that changing it ended. A full disk must not stop the start.
  await login?.forgetStale().catch((error: unknown) => log.warn({ err: error }, 'Could not remove ended logins'))

  const vault = createVault(secret)
  const verifier = new Verifier(core, vault)
  const directory = new EndpointDirectory(store, events)
  const pipeline = new Pipeline({ store, cookies, verifier })
  const capture = new Capture({ ...core, pipeline, directory, verifier })
  const mirror = new Mirror(core, directory)
  const streams = new OpenStreams()
  const maintenance = new Maintenance(core, login)
  if (!isOffline) {
    await mirror.start()
    maintenance.start()
  }

  return {
    ...core,
    cookies,
    sessions: createSessions(core),
    login,
    vault,
    verifier,
    pipeline,
    mirror,
    capture,
    streams,
    isReady: async () => !core.stopping.aborted && await store.isWritable(),
    async stop(drain) {
      shutdown.abort()
      streams.shutDown()
      await Promise.all([drain?.(), maintenance.stop(), mirror.stop()])
      await capture.idle()
      await Promise.all([core.analyst.stop(), core.promptAnalyst.stop()])
      await store.close()
    },
  }
}
