import type { Socket } from 'node:net'
import type { TLSSocket } from 'node:tls'
import { PHASES, type Origin, type Phase, type Timings } from '#shared/traffic.ts'

const toMicroseconds = (ms: number): number => Math.round(ms * 1000) / 1000

/** Notes where one exchange went, and where its time did. */
export class Trace {
  origin: Origin | undefined
  readonly #startedAt: number
  readonly #spent: Timings = { blocked: null, dns: null, connect: null, tls: null, send: null, wait: null, receive: null }
  #phase: Phase = 'blocked'
  #since: number

  constructor(startedAt = performance.now()) {
    this.#startedAt = this.#since = startedAt
  }

  get isConnected(): boolean {
    return PHASES.indexOf(this.#phase) >= PHASES.indexOf('send')
  }

  /** There is no way back: an answer can begin before its request has been sent in full. */
  enter(phase: Phase): void {
    if (PHASES.indexOf(phase) <= PHASES.indexOf(this.#phase)) return
    const now = performance.now()
    this.#spent[this.#phase] = toMicroseconds(now - this.#since)
    this.#phase = phase
    this.#since = now
  }

  /** Notes where a connection leads, and what comes next on it. */
  reached(socket: Socket, next: Phase): void {
    const tls = next === 'send' && 'encrypted' in socket ? (socket as TLSSocket).getProtocol() : null
    this.origin = { address: socket.remoteAddress ?? '', port: socket.remotePort ?? 0, protocol: null, tls }
    this.enter(next)
  }

  answered(protocol: string): void {
    if (this.origin) this.origin.protocol = protocol
    this.enter('receive')
  }

  /** The phase that is under way gets the time up to now, so a failure shows where it happened. */
  soFar(): { durationMs: number, timings: Timings, origin: Origin | undefined } {
    const now = performance.now()
    return { durationMs: toMicroseconds(now - this.#startedAt), timings: { ...this.#spent, [this.#phase]: toMicroseconds(now - this.#since) }, origin: this.origin }
  }
}
