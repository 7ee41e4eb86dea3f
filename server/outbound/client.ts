import type { Socket } from 'node:net'
import type { Config } from '../base/config/config.ts'
import type { StoredRequest } from '../base/model.ts'
import type { Store } from '../store/store.ts'
import type { Call, Incoming } from './call.ts'
import { Dialer } from './dialer.ts'
import { tooSlow, type ForbiddenTarget } from './failures.ts'
import { Http1Client } from './http1/client.ts'
import type { Http2Client } from './http2.ts'
import type { Outgoing, Piped } from './outgoing.ts'
import { createResolve, type Resolve } from './resolve.ts'
import { Trace } from './trace.ts'

/** RFC 9110, section 9.2.2. */
const IDEMPOTENT = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE']

interface Sending {
  trace?: Trace
  /** Only connecting has a time limit. Whoever asked decides how long to wait for the answer. */
  isPatient?: boolean
}

/** The one way out of this server. It follows no redirect, and dials no address that the guard has not seen. */
export class Outbound {
  readonly timeout: number
  readonly #store: Store | undefined
  readonly #dialer: Dialer
  readonly #http1: Http1Client
  #http2: Promise<Http2Client> | undefined

  /** Without a store it can send no stored body. */
  constructor({ allowed, timeout }: Pick<Config['outbound'], 'allowed' | 'timeout'>, store?: Store, resolve?: Resolve) {
    this.timeout = timeout
    this.#store = store
    this.#dialer = new Dialer(allowed, resolve ?? createResolve(allowed.flatMap(allowance => 'host' in allowance ? [allowance.host] : [])), timeout)
    this.#http1 = new Http1Client(this.#dialer)
  }

  /** What the guard would say of a URL now. */
  whyRefused(url: string): Promise<ForbiddenTarget | undefined> {
    return this.#dialer.whyRefused(url)
  }

  /** A bare connection to a URL's host and port. */
  connect(url: string, trace: Trace): Promise<Socket> {
    return this.#dialer.plain({ url }, trace, { allowHalfOpen: true })
  }

  /** Resolves when the answer begins. The signal can also end it later. */
  async send(sessionId: string, outgoing: Outgoing, signal: AbortSignal, { trace = new Trace(), isPatient = false }: Sending = {}, isRetry = false): Promise<Incoming> {
    const { content, method } = outgoing
    const call = await this.#open(sessionId, outgoing, trace)
    const abort = (): void => call.fail(Object.assign(new Error('Called off'), { code: 'ABORT_ERR' }))
    const overdue = setTimeout(() => (isPatient && trace.isConnected) || call.fail(tooSlow(isPatient ? 'accept a connection' : 'answer', this.timeout)), this.timeout)
    let isWaiting = true
    signal.addEventListener('abort', abort)
    call.onClose(() => signal.removeEventListener('abort', abort))
    if (signal.aborted) abort()
    else if (Buffer.isBuffer(content)) call.end(content, outgoing.trailers)
    else this.#upload(call, 'chunks' in content ? content : this.#piped(content, outgoing), () => isWaiting && overdue.refresh()).catch(call.fail)

    try {
      return await call.answer
    }
    catch (error) {
      if (isRetry || !call.foundConnectionDead(error) || !Buffer.isBuffer(content) || !IDEMPOTENT.includes(method)) throw error
      return this.send(sessionId, outgoing, signal, { trace, isPatient }, true)
    }
    finally {
      isWaiting = false
      clearTimeout(overdue)
    }
  }

  async #open(sessionId: string, outgoing: Outgoing, trace: Trace): Promise<Call> {
    if (!outgoing.prefersHttp2 || !outgoing.url.startsWith('https:')) return this.#http1.call(sessionId, outgoing, trace)
    // Loaded on demand, because only the intercepting proxy needs it.
    const http2 = await (this.#http2 ??= import('./http2.ts').then(({ Http2Client }) => new Http2Client(this.#dialer)))
    const outcome = await http2.call(sessionId, outgoing, trace)
    if (!outcome) return this.#http1.call(sessionId, outgoing, trace)
    return 'answer' in outcome ? outcome : this.#http1.callOver(outcome, outgoing, trace)
  }

  #piped(request: StoredRequest, { trailers }: Outgoing): Piped {
    const store = this.#store
    async function* chunks(): AsyncGenerator<Buffer> {
      if (!store) throw new Error('There is no store to read the body from')
      yield* await store.openBody(request, 'request') as AsyncIterable<Buffer>
    }
    return { chunks: chunks(), trailers: () => trailers }
  }

  /** Rejects only if the body cannot be read. The call reports its own failures, and an early answer is not one. */
  async #upload(call: Call, { chunks, trailers }: Piped, onProgress: () => unknown): Promise<void> {
    for await (const chunk of chunks) {
      if (!await call.write(chunk).then(() => true, () => false)) return
      onProgress()
    }
    call.end(undefined, trailers())
  }
}
