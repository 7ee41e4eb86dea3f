// A client of MCP's HTTP+SSE transport (revision 2024-11-05) reads results only from the stream that it has open.
// So where Tapline answers a call itself, the answer must join that stream, which may pass through another node.
import { hash, randomUUID } from 'node:crypto'
import { firstHeader } from '#shared/headers.ts'
import { shortTarget } from '#shared/request-target.ts'
import type { AnswerHead } from '../base/http/exchange.ts'
import type { PendingRequest } from '../base/model.ts'
import { ALONE, type Notice } from '../base/peers.ts'
import { pause } from '../base/time.ts'
import type { Core } from '../core.ts'
import type { Vault } from '../identity/vault.ts'
import { codingsOf } from '../inspect/decompress.ts'
import { isEventStream } from '../inspect/rpc/answer.ts'
import { isAnsweredOnStream } from '../inspect/rpc/recognise.ts'
import { SseInjector } from './sse-injector.ts'

/** How long a message waits for the server to end the event that it is sending. */
const TURN_WAIT_MS = 2000

/** How long another node has to say that it has sent a message. */
const PEER_WAIT_MS = 3000

type Arrived = Pick<PendingRequest, 'endpointId' | 'sessionId' | 'source' | 'method' | 'url' | 'rawHeaders'>

export class SseStreams {
  readonly #core: Core
  readonly #vault: Vault
  /** By the URL that their clients send messages to. */
  readonly #streams = new Map<string, Set<SseInjector>>()
  /** The messages that were handed to the other nodes, by id. */
  readonly #handedOver = new Map<string, AbortController>()

  constructor(core: Core, vault: Vault) {
    this.#core = core
    this.#vault = vault
    core.peers.listen((heard) => {
      if (heard.kind === 'sse-message') void this.#sendForPeer(heard)
      if (heard.kind === 'sse-message-sent') this.#handedOver.get(heard.id)?.abort()
    })
  }

  /** The body of an answer. If that is such a stream, it can take messages for as long as it is read. */
  carry(request: Arrived, { status, rawHeaders }: AnswerHead, chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    const isStream = request.method === 'GET' && status === 200 && isEventStream(rawHeaders)
    if (!isStream) return chunks
    const canGrow = codingsOf(rawHeaders).length === 0 && firstHeader(rawHeaders, 'content-length') === undefined
    return canGrow ? this.#carry(request, chunks) : chunks
  }

  /** Whether the client that sent this request reads its results from a stream. */
  isReadBy(request: Arrived): boolean {
    return isAnsweredOnStream(request) || (this.#streams.size > 0 && this.#streams.has(keyOf(request)))
  }

  /** Gives a message to the client that sent this request. False if its stream cannot be reached. */
  async send(request: Arrived, message: string): Promise<boolean> {
    const { peers, stopping } = this.#core
    const stream = keyOf(request)
    if (this.#streams.has(stream) || peers === ALONE) return this.#sendHere(stream, message)

    const { sessionId } = request
    const id = randomUUID()
    const sent = new AbortController()
    this.#handedOver.set(id, sent)
    peers.tell({ kind: 'sse-message', id, stream, sessionId, sealed: this.#vault.seal(sessionId, message) })
    await pause(PEER_WAIT_MS, sent.signal, stopping)
    this.#handedOver.delete(id)
    return sent.signal.aborted
  }

  async* #carry(request: Arrived, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let key = ''
    const injector: SseInjector = new SseInjector((announced) => {
      const url = URL.parse(announced, URL.canParse(request.url) ? request.url : 'http://localhost')
      if (!url) return
      key = keyOf({ ...request, url: url.href })
      this.#streams.set(key, (this.#streams.get(key) ?? new Set<SseInjector>()).add(injector))
    })
    try {
      yield* injector.merge(chunks)
    }
    finally {
      const sharing = this.#streams.get(key)
      if (sharing?.delete(injector) && sharing.size === 0) this.#streams.delete(key)
    }
  }

  async #sendHere(stream: string, message: string): Promise<boolean> {
    const [injector, another] = this.#streams.get(stream) ?? []
    // Where a server gives all of its clients one URL, the message could reach the wrong one.
    return injector !== undefined && another === undefined && injector.send(message, TURN_WAIT_MS)
  }

  async #sendForPeer({ id, stream, sessionId, sealed }: Extract<Notice, { kind: 'sse-message' }>): Promise<void> {
    const message = this.#streams.has(stream) ? this.#vault.open(sessionId, sealed) : undefined
    if (message && await this.#sendHere(stream, message)) this.#core.peers.tell({ kind: 'sse-message-sent', id })
  }
}

/** Hashed, because the URL is the client's credential, and the key passes through the database. */
function keyOf(request: Arrived): string {
  return hash('sha256', `${request.endpointId} ${shortTarget(request, false)}`)
}
