import { ServerResponse, type IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import { errorCode } from '../../errors.ts'
import { Leftover } from './leftover.ts'
import { breakOffBody, endBody, toIncomingMessage } from './message.ts'
import type { StrictParser } from './node-parser.ts'
import { closeAfter, Malformed, markOdd, whenAnswered } from './reading.ts'
import { refuseAfter } from './refuse.ts'
import { beginsRequest, type RequestLine } from './request-line.ts'
import { HEAD_TOO_LARGE, type RequestParser } from './request-parser.ts'

const HOW_TO_END = 'An empty line must follow the last header.'
const HEAD_CUT_OFF = new Malformed(`The connection ended before the headers did. ${HOW_TO_END}`)
const HEAD_OVERDUE = new Malformed(`The headers took too long to arrive. ${HOW_TO_END}`, 408)

/** The server that a connection belongs to. */
export interface Host {
  headTimeoutMs: number
  requestTimeoutMs: number
  onRequest: (request: IncomingMessage, response: ServerResponse) => void
  /** For a CONNECT or an upgrade, gives what takes the socket and the bytes that followed the head. */
  takerOf: (request: IncomingMessage) => ((alreadyRead: Buffer) => void) | undefined
}

interface Handover {
  strict: StrictParser
  /** It has what came of the odd request in earlier packets. */
  parser: RequestParser
  /** The answer that must go out before this request's. */
  owed: ServerResponse | undefined
}

/** Reads the rest of a connection, which is at most one request. Whatever follows that is thrown away. */
export class LenientReader {
  readonly #socket: Socket
  readonly #host: Host
  readonly #strict: StrictParser
  readonly #parser: RequestParser
  readonly #owed: ServerResponse | undefined
  readonly #listeners = { onData: (bytes: Buffer) => this.read(bytes), onEnd: () => this.#onEnd() }
  #response: ServerResponse | undefined
  #leftover: Leftover | undefined
  #deadline: NodeJS.Timeout | undefined
  #isOver = false

  constructor(socket: Socket, host: Host, { strict, parser, owed }: Handover) {
    this.#socket = socket
    this.#host = host
    this.#strict = strict
    this.#parser = parser
    this.#owed = owed
    strict.stop(this.#listeners)
    socket.once('close', this.#listeners.onEnd)
    this.#setDeadline(host.headTimeoutMs, () => this.#stopInHead(HEAD_OVERDUE))
  }

  read(bytes: Buffer): void {
    if (this.#isOver) return this.#leftover?.add(bytes)
    const { data, rest } = this.#parser.push(bytes)
    this.#deliver(data, rest)
  }

  /** For a request that the strict parser has begun to deliver, and has read the first `readBytes` of. */
  continue(response: ServerResponse, bytes: Buffer, readBytes: number): void {
    this.#adopt(response)
    const { rest } = this.#parser.push(bytes.subarray(0, readBytes))
    this.read(Buffer.concat([rest, bytes.subarray(readBytes)]))
  }

  /** For bytes that came in one packet with the end of a well-formed request. */
  readBehind(response: ServerResponse, bytes: Buffer): void {
    if (response.shouldKeepAlive && beginsRequest(bytes)) return this.read(bytes)
    this.#finish()
    closeAfter(response)
    if (!beginsRequest(bytes)) this.#judgeSurplus(response, bytes)
  }

  /** For a head that stopped coming while the strict parser read it. */
  giveUp(error: Error): void {
    this.#stopInHead(errorCode(error) === 'ERR_HTTP_REQUEST_TIMEOUT' ? HEAD_OVERDUE : HEAD_CUT_OFF)
  }

  #deliver(data: Buffer[], rest: Buffer): void {
    const { line, framing, fault, isComplete, quirks } = this.#parser
    if (!line) return fault && this.#refuse(fault)
    if (framing === undefined && !fault) return
    const response = this.#response ?? this.#start(line, Buffer.concat([...data, rest]))
    if (!response) return

    const request = response.req
    // Copies, because the body's reader may free what it is given.
    for (const piece of data) if (!request.push(Buffer.from(piece))) this.#socket.pause()
    const reading = markOdd(response, quirks)
    if (fault) {
      this.#finish()
      this.#fail(response, fault, rest)
      breakOffBody(request)
    }
    else if (isComplete) {
      this.#finish()
      if (rest.length > 0) this.#judgeSurplus(response, rest)
      if (reading.quirks.size === 0) reading.quirks.add('odd-syntax')
      endBody(request, this.#parser)
    }
  }

  /** Gives nothing if the connection goes to a tunnel. */
  #start(line: RequestLine, alreadyRead: Buffer): ServerResponse | undefined {
    const socket = this.#socket
    const request = toIncomingMessage(socket, line, this.#parser)
    const response = new ServerResponse(request)
    const take = this.#parser.fault ? undefined : this.#host.takerOf(request)
    if (take) this.#stopReading(response)
    else this.#adopt(response)

    void whenAnswered(this.#owed).then(() => {
      // An earlier answer may have closed the connection, and its sender then takes this request as not received.
      if (socket.writableEnded || (this.#owed && socket.destroyed)) return
      this.#strict.release()
      if (take) return take(alreadyRead)
      response.assignSocket(socket)
      response.once('finish', () => socket.destroySoon())
      this.#host.onRequest(request, response)
    })
    return take ? undefined : response
  }

  #adopt(response: ServerResponse): void {
    this.#response = response
    this.#setDeadline(this.#host.requestTimeoutMs, () => this.#socket.destroy())
  }

  /** Leaves the socket as Node does when it hands one over. */
  #stopReading(response: ServerResponse): void {
    const { onData, onEnd } = this.#listeners
    clearTimeout(this.#deadline)
    markOdd(response, this.#parser.quirks)
    endBody(response.req, this.#parser)
    this.#socket.off('data', onData).off('end', onEnd).off('close', onEnd)
    Object.assign(this.#socket, { readableFlowing: null })
  }

  #judgeSurplus(response: ServerResponse, surplus: Buffer): void {
    const isPadding = /^[\0\t\n\r ]*$/.test(surplus.toString('latin1'))
    if (isPadding || beginsRequest(surplus)) markOdd(response, ['bytes-after-body'])
    else this.#fail(response, whySurplus(response.req), surplus)
  }

  #fail(response: ServerResponse, refusal: Malformed, rest: Buffer): void {
    this.#leftover = new Leftover(rest)
    // What is left of a head has its credentials where no mask would look for them.
    const bytes = refusal === HEAD_TOO_LARGE ? this.#leftover.bytes.then(() => Buffer.alloc(0)) : this.#leftover.bytes
    markOdd(response).fault = { refusal, rest: bytes }
  }

  #stopInHead(fault: Malformed): void {
    if (this.#parser.hasBegun) return this.#deliver([], this.#parser.giveUp(this.#parser.fault ?? fault))
    this.#refuse(fault === HEAD_OVERDUE && !this.#owed ? fault : undefined)
  }

  /** Stray bytes that come while an answer is owed are most likely the end of that request, and get no answer of their own. */
  #refuse(refusal: Malformed | undefined): void {
    this.#finish()
    if (this.#owed && !this.#owed.writableFinished) closeAfter(this.#owed)
    else void refuseAfter(this.#socket, this.#owed, refusal)
  }

  #onEnd(): void {
    if (!this.#isOver && !this.#response) this.#stopInHead(HEAD_CUT_OFF)
    if (!this.#isOver && this.#response) {
      this.#finish()
      // It is recorded as aborted, like any upload whose sender has left.
      breakOffBody(this.#response.req)
      void refuseAfter(this.#socket, this.#owed, undefined)
    }
    this.#leftover?.end()
  }

  #finish(): void {
    this.#isOver = true
    clearTimeout(this.#deadline)
    this.#socket.resume()
  }

  #setDeadline(ms: number, onOverdue: () => void): void {
    clearTimeout(this.#deadline)
    this.#deadline = setTimeout(onOverdue, ms)
  }
}

function whySurplus({ headers }: IncomingMessage): Malformed {
  const length = headers['content-length']
  if (length !== undefined) {
    return new Malformed(`The body goes on past its Content-Length of ${length}. A length counts bytes, not characters.`)
  }
  if (headers['transfer-encoding'] !== undefined) return new Malformed('The body goes on past its last chunk.')
  return new Malformed('Bytes follow the headers, but no Content-Length says how many. Add one, and leave no empty line among the headers.')
}
