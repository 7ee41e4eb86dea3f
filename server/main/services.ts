import { setMaxListeners } from 'node:events'
import type { Logger } from 'pino'
import { createCookies } from '../identity/cookies.ts'
import { createLogin } from '../identity/login.ts'
import { createSessions } from '../identity/sessions.ts'
import { createEtags } from '../identity/etags.ts'
import { createVault } from '../identity/vault.ts'
import { AlertWatch } from '../features/alerts/watch.ts'
import { Analyst } from '../analysis/analyst.ts'
import { Capture } from '../transports/capture/capture.ts'
import { EndpointDirectory } from '../flow/directory.ts'
import { Fingerprints } from '../flow/fingerprints.ts'
import { Intake } from '../flow/intake.ts'
import { Flow } from '../flow/flow.ts'
import { Inspector } from '../flow/inspector.ts'
import type { Plugin } from '../flow/plugin.ts'
import { Calls } from '../features/calls/calls.ts'
import { Recorder } from '../record/recorder.ts'
import { Stdio } from '../transports/stdio/stdio.ts'
import { Verifier } from '../flow/verifier.ts'
import { ALONE } from '../base/peers.ts'
import type { Config } from '../base/config/config.ts'
import { EventBus } from '../events/bus.ts'
import { ClusterBus } from '../events/cluster-bus.ts'
import { OpenStreams } from '../events/open-streams.ts'
import { BodyMemory } from '../base/fairness/memory.ts'
import { Holds } from '../flow/holds.ts'
import { SseStreams } from '../flow/sse-streams.ts'
import { Imports } from '../features/imports/imports.ts'
import type { Layout } from '../base/layout.ts'
import { Maintenance } from '../features/cleanup/maintenance.ts'
import type { Clock } from '../base/model.ts'
import { Outbound } from '../outbound/client.ts'
import { Mirror } from '../features/mirror/mirror.ts'
import { SseMessageUrls } from '../transports/capture/sse-message-url.ts'
import type { Core } from '../core.ts'
import type { Services } from '../operations/services.ts'
import { joinPeers } from '../store/join-peers.ts'
import { settleLocation } from '../store/engines.ts'
import { openStore } from '../store/store.ts'

export interface RunningServices extends Services {
  capture: Capture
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
export async function startServices({ config, log, layout, clock = Date.now, lockWaitMs = 1500, isOffline = false }: ServiceOptions): Promise<RunningServices> {
  const location = await settleLocation(config.store, text => log.warn(text))
  const metrics = config.metricsToken ? new (await import('../base/metrics.ts')).Metrics() : undefined
  const store = await openStore({
    location,
    workerFile: layout.workerFile,
    migrationsFolder: layout.migrationsFolder,
    caps: config.caps,
    givenSecret: config.appSecret,
    lockWaitMs,
    onCrash(error) {
      // Everything answered is on disk, so a restart by the supervisor is the whole of the recovery.
      log.fatal({ err: error }, 'A store thread crashed')
      process.exit(1)
    },
  }, {
    clock,
    onCommit(stored, evicted, durationMs) {
      for (const request of stored) events.publish(request.sessionId, { type: 'request.received', request })
      events.publishDeleted(evicted)
      metrics?.committed(stored, evicted.length, durationMs)
    },
  })
  const peers = await joinPeers(location, log).catch((error: unknown) => store.close().then(() => Promise.reject(error)))
  const shutdown = new AbortController()
  const stopping = shutdown.signal
  setMaxListeners(0, stopping)
  const events = peers === ALONE ? new EventBus() : new ClusterBus(peers, store.read, stopping)
  const thread = { file: layout.analystFile, location }
  const analyst = new Analyst({ ...thread, isBackground: true, jobLimitMs: 20_000 })
  const promptAnalyst = new Analyst({ ...thread, isBackground: false, jobLimitMs: 3000, waitLimitMs: 10_000 })
  const outbound = new Outbound(config.outbound, store)
  const core = { config, clock, log, metrics, store, peers, events, analyst, promptAnalyst, memory: new BodyMemory(), outbound, stopping }
  return assemble(core, layout, shutdown, isOffline)
}

async function assemble(core: Core, layout: Layout, shutdown: AbortController, isOffline: boolean): Promise<RunningServices> {
  const { config, store, peers, log, stopping } = core
  const { value: secret, hasChanged } = await store.write.secret()
  if (hasChanged) log.warn('APP_SECRET is not the one that this store was last started with. Cookies and signing secrets from under the other one do not work, and all nodes need the same')
  const cookies = await createCookies(secret)
  const login = config.login && await createLogin(config.login, core, secret)
  // Going back to an old password must not revive the logins that changing it ended. A full disk must not stop the start.
  await login?.forgetStale().catch((error: unknown) => log.warn({ err: error }, 'Could not remove ended logins'))

  const vault = createVault(secret)
  const recorder = new Recorder(core, vault, secret)
  const verifier = new Verifier(core, vault)
  const directory = new EndpointDirectory(core)
  const sseStreams = new SseStreams(core, vault)
  const holds = new Holds(core, recorder, vault, sseStreams)
  // Filled below, because a feature may itself need the flow.
  const plugins: Plugin[] = []
  const inspector = new Inspector({ cookies, verifier, fingerprints: new Fingerprints(core, secret), plugins })
  const flow = new Flow(core, { inspector, verifier, holds, recorder, plugins })
  const intake = new Intake(core)
  const traffic = { ...core, directory, intake, flow, recorder, plugins, sseStreams }

  const calls = new Calls(traffic)
  const mirror = new Mirror(core, directory, recorder)
  plugins.push(calls, mirror)
  const maintenance = new Maintenance(core, login)
  const imports = new Imports(traffic, () => maintenance.noteDropped())
  await imports.recover({ isStarting: true })
  const watching = isOffline || new AlertWatch(core, directory).run()

  const streams = new OpenStreams(peers, config.streamCaps)
  // Loaded on demand, with its certificate and WebSocket libraries.
  const proxying = config.proxy && !isOffline ? await import('../transports/proxy/proxy.ts') : undefined
  const proxy = config.proxy && await proxying?.startProxy({ ...traffic, streams, vault }, config.proxy.port)

  let currentTerm = AbortSignal.abort()
  const leading = isOffline || peers.lead(async (term) => {
    setMaxListeners(0, currentTerm = term)
    await Promise.all([mirror.run(term), maintenance.run(term), holds.sweep(term), imports.keepRecovering(term)])
  }, stopping)

  return {
    ...core,
    cookies,
    sessions: createSessions(core),
    login,
    vault,
    etags: createEtags(secret),
    verifier,
    flow,
    recorder,
    stdio: new Stdio({ ...traffic, calls }),
    holds,
    imports,
    mirror,
    capture: new Capture(traffic, new SseMessageUrls(secret, config.basePath)),
    proxy,
    streams,
    commandPackageFile: layout.commandPackageFile,
    isReady: async () => !stopping.aborted && await store.isWritable(),
    isLeader: () => !currentTerm.aborted,
    async stop(drain) {
      shutdown.abort()
      streams.shutDown()
      await Promise.all([drain?.(), proxy?.drain(), leading, watching])
      await intake.idle()
      await Promise.all([core.analyst.stop(), core.promptAnalyst.stop(), store.settled()])
      await peers.close()
      await store.close()
    },
  }
}
