import { Readable } from 'node:stream'
import type { HeaderPairs } from '#shared/headers.ts'
import { errorCode, Refusal } from '../../base/errors.ts'
import { brokenOff, chunksOf } from '../../base/http/streams.ts'
import type { Call, Incoming } from '../call.ts'
import type { Trace } from '../trace.ts'
import { AnswerReader, type ReadHead } from './answer-reader.ts'
import type { Connection } from './pool.ts'
import type { RequestWriter, WireParts } from './request-writer.ts'

/** A connection that is at hand, or the way to get one. */
type ConnectionSource = Connection | ((signal: AbortSignal) => Promise<Connection>)

/** One request and its answer. It has its connection to itself until it closes. */
export class Http1Call implements Call {
  readonly #answer = Promise.withResolvers<Incoming>()
  readonly #writer: RequestWriter
  readonly #reader: AnswerReader
  readonly #trace: Trace
  readonly #closeListeners: (() => void)[] = []
  readonly #connecting: AbortController | undefined
  /** Never rejects: a failure to connect closes the call. */
  readonly #connected: Promise<void> | undefined
  #connection: Connection | undefined
  #body: Readable | undefined
  /** The head of a 101. */
  #switched: ReadHead | undefined
  #isSent = false
  #isClosed = false

  constructor(writer: RequestWriter, trace: Trace, source: ConnectionSource) {
    this.#writer = writer
    this.#trace = trace
    this.#reader = new AnswerReader(writer.method, {
      onHead: head => this.#begin(head),
      onData: chunk => this.#body?.push(chunk) || this.#connection?.socket.pause(),
    })
    if (typeof source === 'function') {
      this.#connecting = new AbortController()
      this.#connected = source(this.#connecting.signal).then(connection => this.#attach(connection), this.fail)
    }
    else {
      this.#attach(source)
    }
  }

  get answer(): Promise<Incoming> {
    return this.#answer.promise
  }

  write(chunk: Buffer): Promise<void> {
    return this.#send(this.#writer.piece(chunk))
  }

  end(last: Buffer | undefined, trailers: HeaderPairs): void {
    this.#sendLast(last, trailers).catch(this.fail)
  }

  readonly fail = (error: Error): void => {
    if (this.#isClosed) return
    this.#close()?.socket.destroy()
    this.#answer.reject(error)
    if (!this.#connection) this.#connecting?.abort(error)
    if (!this.#reader.isDone) this.#body?.destroy(error)
  }

  onClose(listener: () => void): void {
    if (this.#isClosed) queueMicrotask(listener)
    else this.#closeListeners.push(listener)
  }

  foundConnectionDead(error: unknown): boolean {
    return this.#connection?.isReused === true && ['ECONNRESET', 'EPIPE'].includes(errorCode(error) ?? '')
  }

  #attach(connection: Connection): void {
    const { socket } = connection
    if (this.#isClosed) return void socket.destroy()
    this.#connection = connection
    if (socket.destroyed) return this.fail(brokenOff())
    this.#trace.reached(socket, 'send')
    socket.on('data', this.#onBytes).on('end', this.#onEnd).on('error', this.fail).on('close', this.#onSocketClose)
  }

  /** Resolves once the parts have left this process, and rejects if they never will. */
  async #send(parts: WireParts): Promise<void> {
    if (!this.#connection) await this.#connected
    const socket = this.#connection?.socket
    if (!socket || this.#isClosed) throw brokenOff()
    if (parts.length === 0) return
    await new Promise<void>((resolve, reject) => {
      const done = (error?: Error | null): void => error ? reject(error) : resolve()
      socket.cork()
      parts.forEach((part, index) => socket.write(part, 'latin1', index === parts.length - 1 ? done : undefined))
      socket.uncork()
    })
  }

  async #sendLast(last: Buffer | undefined, trailers: HeaderPairs): Promise<void> {
    await this.#send(this.#writer.lastPiece(last, trailers))
    this.#isSent = true
    this.#trace.enter('wait')
    if (this.#reader.isDone) this.#giveBack()
  }

  readonly #onBytes = (bytes: Buffer): void => {
    try {
      const used = this.#reader.read(bytes)
      if (this.#switched) this.#handOver(this.#switched, bytes.subarray(used))
      else if (this.#reader.isDone) this.#endBody()
    }
    catch (error) {
      this.fail(error as Error)
    }
  }

  readonly #onEnd = (): void => {
    try {
      this.#reader.end()
      this.#endBody()
    }
    catch (error) {
      this.fail(error as Error)
    }
  }

  readonly #onSocketClose = (): void => this.fail(brokenOff())

  #begin(head: ReadHead): void {
    this.#trace.answered(`HTTP/${head.version}`)
    if (head.status === 101) this.#switched = head
    else this.#answer.resolve(this.#incoming(head))
  }

  #incoming({ status, statusText, rawHeaders, headersAsSent }: ReadHead): Incoming {
    const hasEnded = (): boolean => this.#reader.isDone
    const discard = (): void => void (this.#isClosed || this.fail(brokenOff()))
    const body = new Readable({ read: () => this.#isClosed || this.#connection?.socket.resume() })
    // A target may answer without reading the request's body, and the rest of that would then hold the connection.
    body.on('error', () => undefined).on('close', discard)
    this.#body = body
    const chunks = chunksOf(body, hasEnded, hasEnded)
    const trailers = (): HeaderPairs => this.#reader.trailers
    return { status, statusText, rawHeaders, headersAsSent, chunks, trailers, discard, hasEnded }
  }

  #endBody(): void {
    this.#body?.push(null)
    if (this.#isSent) this.#giveBack()
  }

  #giveBack(): void {
    const connection = this.#close()
    if (!connection) return
    // It was paused if the body's reader had fallen behind.
    connection.socket.resume()
    if (this.#reader.isReusable && this.#writer.isPersistent) connection.release()
    else connection.socket.destroy()
  }

  #handOver(head: ReadHead, alreadyRead: Buffer): void {
    if (!this.#writer.offersUpgrade) {
      throw new Refusal(502, 'The target switched to another protocol, which it was not offered.')
    }
    const connection = this.#close()
    if (!connection) return
    const { socket } = connection
    connection.detach()
    socket.pause().unshift(alreadyRead)
    this.#answer.resolve({ ...this.#incoming(head), socket, discard: () => socket.destroy() })
  }

  /** Returns the connection, unless the call was closed already. */
  #close(): Connection | undefined {
    if (this.#isClosed) return undefined
    this.#isClosed = true
    const socket = this.#connection?.socket
    socket?.off('data', this.#onBytes).off('end', this.#onEnd).off('error', this.fail).off('close', this.#onSocketClose)
    for (const listener of this.#closeListeners) listener()
    return this.#connection
  }
}
