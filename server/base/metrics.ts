// No label takes a value that a caller chooses, so the number of series is bounded however many tenants there are.
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client'
import packageJson from '../../package.json' with { type: 'json' }
import type { Mirroring, StoredRequest } from './model.ts'

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10]

const CAPTURE_RESULTS = ['stored', 'unknown', 'throttled', 'overloaded', 'failed'] as const

export type WayIn = 'capture' | 'proxy'
export type CaptureResult = typeof CAPTURE_RESULTS[number]

/** Read at each scrape. */
export interface Levels {
  queuedBytes: number
  bodyMemoryBytes: number
  streams: number
  isLeader: boolean
  isLinked: boolean
  isWritable: boolean
}

/** What one node counts for Prometheus. It exists only if METRICS_TOKEN is set. */
export class Metrics {
  readonly #registry = new Registry()
  readonly #captures = this.#counter('captures_total', 'Requests to capture URLs, by how they ended', 'result')
  readonly #captureTime = this.#histogram('capture_duration_seconds', 'From the head of a capture to its answer')
  readonly #proxied = this.#counter('proxy_requests_total', 'Requests to the intercepting proxy, each CONNECT included, by how they ended', 'result')
  readonly #stored = this.#counter('stored_requests_total', 'Requests stored, by the way in', 'source')
  readonly #storedBytes = this.#counter('stored_bytes_total', 'Bytes of their bodies')
  readonly #evicted = this.#counter('evicted_requests_total', 'Requests that made room at a cap')
  readonly #commitTime = this.#histogram('commit_duration_seconds', 'From handing a batch to the writer until it is stored')
  readonly #calls = this.#counter('http_requests_total', 'Requests to the API and the console', 'method', 'route', 'status')
  readonly #callTime = this.#histogram('http_request_duration_seconds', 'Their time until the end of the reply', 'route')
  readonly #attempts = this.#counter('mirror_attempts_total', 'Attempts to mirror, by the state that they left the request in', 'state')
  readonly #cleanups = this.#counter('cleanups_total', 'Cleanup runs', 'result')
  readonly #freedBytes = this.#counter('cleanup_freed_bytes_total', 'Bytes of bodies that scheduled cleanups removed')
  readonly #cleanupTime = this.#gauge('cleanup_last_duration_seconds', 'How long the last scheduled cleanup took')
  readonly #levels: Record<keyof Levels, Gauge> = {
    queuedBytes: this.#gauge('write_queue_bytes', 'Memory held by requests that wait for the writer'),
    bodyMemoryBytes: this.#gauge('body_memory_bytes', 'Memory leased for large bodies that must be whole'),
    streams: this.#gauge('open_streams', 'Open event streams, waits, MCP calls and proxy connections'),
    isLeader: this.#gauge('leader', '1 on the node that cleans up and mirrors'),
    isLinked: this.#gauge('linked', '0 while this node cannot hear the others'),
    isWritable: this.#gauge('store_writable', '0 while a test write fails'),
  }

  constructor() {
    collectDefaultMetrics({ register: this.#registry })
    new Gauge({ name: 'tapline_build_info', help: 'The version', labelNames: ['version'], registers: [this.#registry] }).set({ version: packageJson.version }, 1)
    // A series that appears only with its first failure would hide that failure from rate().
    for (const result of CAPTURE_RESULTS) [this.#captures, this.#proxied].forEach(counter => counter.inc({ result }, 0))
    for (const result of ['done', 'failed']) this.#cleanups.inc({ result }, 0)
  }

  ended(way: WayIn, result: CaptureResult, durationMs: number): void {
    // Its time is the origin's, and says nothing of this server.
    if (way === 'proxy') return this.#proxied.inc({ result })
    this.#captures.inc({ result })
    this.#captureTime.observe(durationMs / 1000)
  }

  committed(stored: StoredRequest[], evicted: number, durationMs: number): void {
    for (const [source, { length }] of Map.groupBy(stored, request => request.source)) this.#stored.inc({ source }, length)
    this.#storedBytes.inc(stored.reduce((sum, { body }) => sum + (body?.length ?? 0), 0))
    this.#evicted.inc(evicted)
    this.#commitTime.observe(durationMs / 1000)
  }

  /** `route` is a pattern, never a path. */
  answered({ method, route, status, durationMs }: { method: string, route: string, status: number, durationMs: number }): void {
    this.#calls.inc({ method, route, status })
    this.#callTime.observe({ route }, durationMs / 1000)
  }

  mirrored({ state }: Mirroring): void {
    this.#attempts.inc({ state })
  }

  cleanedUp({ freedBytes }: { freedBytes: number }, durationMs: number): void {
    this.#cleanups.inc({ result: 'done' })
    this.#freedBytes.inc(freedBytes)
    this.#cleanupTime.set(durationMs / 1000)
  }

  cleanupFailed(): void {
    this.#cleanups.inc({ result: 'failed' })
  }

  async report(levels: Levels): Promise<{ contentType: string, text: string }> {
    for (const [name, gauge] of Object.entries(this.#levels)) gauge.set(Number(levels[name as keyof Levels]))
    return { contentType: this.#registry.contentType, text: await this.#registry.metrics() }
  }

  #counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name: `tapline_${name}`, help, labelNames, registers: [this.#registry] })
  }

  #gauge(name: string, help: string): Gauge {
    return new Gauge({ name: `tapline_${name}`, help, registers: [this.#registry] })
  }

  #histogram(name: string, help: string, ...labelNames: string[]): Histogram {
    return new Histogram({ name: `tapline_${name}`, help, labelNames, buckets: SECONDS, registers: [this.#registry] })
  }
}
