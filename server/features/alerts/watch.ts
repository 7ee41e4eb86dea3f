import { hash, randomUUID } from 'node:crypto'
import { describeFiring, type Alert, type Firing } from '#shared/alerts.ts'
import type { HeaderPairs } from '#shared/headers.ts'
import { percentiles } from '../../analysis/percentiles.ts'
import type { Vitals } from '../../analysis/scan.ts'
import type { EndpointDirectory } from '../../flow/directory.ts'
import { isTemporary } from '../../base/errors.ts'
import { endpointRef, type Endpoint } from '../../base/model.ts'
import { findMatches, prepareSearch } from '../../analysis/search.ts'
import { deliver } from '../../outbound/delivery.ts'
import { framed, plainUrl } from '../../outbound/outgoing.ts'
import type { Core } from '../../core.ts'
import { pause } from '../../base/time.ts'

const LOOK_EVERY_MS = 500

/** A window is judged by its latest requests, and by no more than this many. */
const MAX_JUDGED = 5000

/** Looking at one session's alerts may take this share of the time at most. */
const MAX_SHARE = 0.1
const MAX_REST_MS = 10_000

/**
 * Judges an endpoint's alerts soon after this node has seen traffic on it. The store decides which node's firing counts.
 * Each session has its own rounds, so one with many busy endpoints delays only its own alerts.
 */
export class AlertWatch {
  readonly #core: Core
  readonly #directory: EndpointDirectory
  /** The endpoints that have had traffic since they were last judged, each with its session. */
  readonly #active = new Map<string, string>()
  /** By session. A round lasts until its rest is over. */
  readonly #rounds = new Map<string, Promise<void>>()

  constructor(core: Core, directory: EndpointDirectory) {
    this.#core = core
    this.#directory = directory
    core.events.observe((event) => {
      if (event.type !== 'request.received' && event.type !== 'request.updated') return
      this.#active.set(event.request.endpointId, event.request.sessionId)
    })
  }

  async run(): Promise<void> {
    while (await pause(LOOK_EVERY_MS, this.#core.stopping)) {
      for (const [sessionId, entries] of Map.groupBy(this.#active, ([, sessionId]) => sessionId)) {
        if (this.#rounds.has(sessionId)) continue
        const ids = entries.map(([id]) => id)
        for (const id of ids) this.#active.delete(id)
        this.#rounds.set(sessionId, this.#round(sessionId, ids).finally(() => this.#rounds.delete(sessionId)))
      }
    }
    await Promise.all(this.#rounds.values())
  }

  async #round(sessionId: string, endpointIds: string[]): Promise<void> {
    const { stopping, log } = this.#core
    let spentMs = 0
    for (const id of endpointIds) {
      try {
        const endpoint = await this.#directory.find(id)
        if (!endpoint?.settings.alerts.length) continue
        const startedAt = performance.now()
        await this.#judge(endpoint)
        spentMs += performance.now() - startedAt
      }
      catch (error) {
        if (stopping.aborted) return
        // Its traffic may be over, and the alert would then never be judged.
        if (isTemporary(error)) this.#active.set(id, sessionId)
        log.warn({ err: error }, 'Could not judge the alerts of an endpoint')
        spentMs += LOOK_EVERY_MS
      }
    }
    if (spentMs > 0) await pause(Math.min(spentMs / MAX_SHARE, MAX_REST_MS), stopping)
  }

  async #judge(endpoint: Endpoint): Promise<void> {
    const { alerts } = endpoint.settings
    const now = this.#core.clock()
    const startOf = ({ windowMinutes }: Alert): number => now - windowMinutes * 60_000
    const finished = await this.#finishedSince(endpoint, Math.min(...alerts.map(startOf)))
    for (const alert of alerts) {
      const { metric, above, windowMinutes, minRequests = 1 } = alert
      const judged = finished.filter(({ endedAt }) => endedAt >= startOf(alert))
      const value = measure(metric, judged)
      const isDue = judged.length >= minRequests && value > above
      if (!isDue) continue
      const firedAt = new Date(now).toISOString()
      await this.#fire(endpoint, alert, { id: randomUUID(), metric, value, above, windowMinutes, requests: judged.length, firedAt })
    }
  }

  async #finishedSince(endpoint: Endpoint, start: number): Promise<Vitals[]> {
    const finished: Vitals[] = []
    const search = prepareSearch(this.#core, endpoint, '', this.#core.stopping)
    for await (const slice of findMatches(this.#core, search, 'vitals', { limit: MAX_JUDGED })) {
      finished.push(...slice.filter(({ fate }) => fate))
      if (slice.every(({ endedAt }) => endedAt < start)) break
    }
    return finished
  }

  async #fire(endpoint: Endpoint, alert: Alert, firing: Firing): Promise<void> {
    const { store, events, log } = this.#core
    const key = hash('sha256', JSON.stringify([alert.metric, alert.above, alert.windowMinutes, alert.notifyUrl])).slice(0, 12)
    if (!await store.write.claimFiring(endpointRef(endpoint), { ...firing, key }, alert.cooldownMinutes * 60_000)) return
    events.publish(endpoint.sessionId, { type: 'alert.fired', endpointId: endpoint.id, firing })
    if (!alert.notifyUrl) return
    // Not awaited, because one tenant's slow receiver must not delay another's alert.
    this.#notify(endpoint, alert.notifyUrl, firing)
      .catch((error: unknown) => log.warn({ err: error }, 'Could not record how an alert was posted'))
  }

  async #notify(endpoint: Endpoint, url: string, alert: Firing): Promise<void> {
    const { store, stopping } = this.#core
    // Slack's and Mattermost's incoming webhooks show `text`.
    const text = `${endpoint.name ?? endpoint.friendlyId}: ${describeFiring(alert)}`
    const content = Buffer.from(JSON.stringify({ type: 'alert.fired', token: endpoint.id, alert, text }))
    const rawHeaders: HeaderPairs = [['Content-Type', 'application/json'], ['User-Agent', 'Tapline']]
    const outgoing = framed({ url: plainUrl(url), method: 'POST', rawHeaders, trailers: [], content })
    const { attempt: { response, error } } = await deliver(this.#core, endpoint.sessionId, outgoing, 'replay', stopping)
    const problem = response ? response.status >= 300 && `It answered ${response.status}.` : error
    if (problem && !stopping.aborted) await store.write.noteNotifyError(endpointRef(endpoint), alert.id, problem)
  }
}

function measure(metric: Alert['metric'], judged: Vitals[]): number {
  if (metric === 'errorRate') return judged.filter(({ fate }) => fate !== 'ok').length / judged.length
  const latencies = judged.flatMap(({ latencyMs }) => latencyMs ?? [])
  return percentiles(latencies, [95]).p95 ?? 0
}
