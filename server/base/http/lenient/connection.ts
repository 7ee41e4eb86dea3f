import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { errorCode } from '../../errors.ts'
import { LenientReader, type Host } from './lenient-reader.ts'
import { StrictParser, type Packet } from './node-parser.ts'
import { markOdd, readingOf } from './reading.ts'
import { refuseAfter, whyUnreadable } from './refuse.ts'
import { RequestParser } from './request-parser.ts'

const NOTHING = Buffer.alloc(0)

/** `rawPacket` is there if the parser refused some bytes, and not if time ran out or the sender left. */
type ParseError = Error & { rawPacket?: Buffer, bytesParsed?: number }

/**
 * One HTTP/1.1 connection. Node's strict parser reads it for as long as it can. The lenient one then takes over, from
 * the very byte at which the odd request began: a guess at that place could take part of a body for a request.
 * To know the place, it follows every request that is left unfinished at the end of a packet.
 */
export class Connection {
  readonly #socket: Socket
  readonly #host: Host
  readonly #strict: StrictParser
  /** Those whose head is in the current packet. They start only after it, when it is known what follows them. */
  #arrived: ServerResponse[] = []
  #headCount = 0
  /** The request whose body is still coming. */
  #unfinished: ServerResponse | undefined
  /** The last request that has come whole. */
  #lastWhole: ServerResponse | undefined
  #lastStarted: IncomingMessage | undefined
  /** It has all bytes of the request that the strict parser is in. Undefined between requests. */
  #follower: RequestParser | undefined
  /** The two parsers have disagreed, so nothing may be read leniently. */
  #isLost = false
  #refusedPacket: ParseError | undefined
  #isTakenOver = false

  constructor(socket: Socket, host: Host) {
    this.#socket = socket
    this.#host = host
    this.#strict = new StrictParser(socket, packet => this.#afterPacket(packet))
  }

  onRequest(response: ServerResponse): void {
    this.#headCount++
    this.#arrived.push(response)
  }

  onError(error: ParseError): void {
    const isOfSocket = !/^(?:HPE_|ERR_HTTP_)/.test(errorCode(error) ?? '')
    if (isOfSocket) this.#socket.destroy()
    else if (this.#isTakenOver) return
    else if (error.rawPacket) this.#refusedPacket = error
    else this.#takeOver(error, NOTHING, false)
  }

  #afterPacket(packet: Packet): void {
    if (this.#isTakenOver) return
    const arrived = this.#arrived
    this.#arrived = []
    const completed = this.#countCompleted(arrived)

    const refused = this.#refusedPacket
    if (refused?.rawPacket) this.#takeOver(refused, this.#passWhole(refused.rawPacket, completed), completed > 0)
    else if (this.#strict.hasSocket) this.#follow(packet, completed)
    if (arrived.length > 1 && this.#isReadStrictly()) this.#restForTurn()

    for (const response of arrived) {
      if (this.#lastStarted && readingOf(this.#lastStarted)) return
      this.#lastStarted = response.req
      if (response.req.httpVersion === '0.9') markOdd(response, ['no-version'])
      this.#host.onRequest(response.req, response)
    }
  }

  #isReadStrictly(): boolean {
    return !this.#isTakenOver && this.#strict.hasSocket
  }

  /**
   * Node reads up to 2 MiB of a socket in one turn of the event loop. With pipelining that is a thousand requests,
   * and a few such connections would keep everybody else waiting for seconds. So they get one packet a turn.
   */
  #restForTurn(): void {
    const socket = this.#socket
    // Node resumes a socket whenever a body is read or an answer goes out.
    const rest = (): void => void (this.#isReadStrictly() && socket.pause())
    socket.on('resume', rest).pause()
    setImmediate(() => {
      socket.off('resume', rest)
      if (this.#strict.hasSocket) socket.resume()
    })
  }

  /** How many requests the strict parser has finished in this packet. */
  #countCompleted(arrived: ServerResponse[]): number {
    let completed = 0
    for (const response of this.#unfinished ? [this.#unfinished, ...arrived] : arrived) {
      this.#unfinished = response.req.complete ? undefined : response
      if (this.#unfinished) break
      this.#lastWhole = response
      completed++
    }
    return completed
  }

  #follow(packet: Packet, completed: number): void {
    if (!this.#unfinished && packet.hasBegunExactly(this.#headCount)) {
      this.#follower = undefined
      this.#isLost = false
    }
    else if (!this.#isLost && !this.#follower?.skip(packet.length)) {
      packet.withBytes((bytes) => {
        const rest = this.#passWhole(bytes, completed)
        const follower = this.#follower ??= new RequestParser()
        follower.push(rest)
        this.#isLost ||= follower.isComplete
      })
    }
  }

  /** Gives what is left of a packet behind the requests that the strict parser has finished in it. */
  #passWhole(packet: Buffer, completed: number): Buffer {
    let rest = packet
    for (let passed = 0; passed < completed; passed++) {
      const follower = this.#follower ?? new RequestParser()
      rest = follower.push(rest).rest
      this.#isLost ||= !follower.isComplete
      this.#follower = undefined
    }
    return rest
  }

  /** `rest` is what the refused packet has of the odd request. `followsBody` says that a request ended just before it. */
  #takeOver(error: ParseError, rest: Buffer, followsBody: boolean): void {
    this.#isTakenOver = true
    const [owed, unfinished] = [this.#lastWhole, this.#unfinished]
    const isBehindOdd = owed && readingOf(owed.req)
    const hasStoppedInBody = unfinished && !error.rawPacket
    if (this.#isLost || isBehindOdd || hasStoppedInBody) {
      this.#socket.pause()
      return void refuseAfter(this.#socket, owed, whyUnreadable(error), unfinished)
    }

    const parser = this.#follower ?? new RequestParser()
    const reader = new LenientReader(this.#socket, this.#host, { strict: this.#strict, parser, owed })
    if (!error.rawPacket) return reader.giveUp(error)
    if (unfinished) {
      const refusedBytes = error.rawPacket.length - (error.bytesParsed ?? 0)
      return reader.continue(unfinished, rest, rest.length - refusedBytes)
    }
    if (owed && followsBody) return reader.readBehind(owed, rest)
    reader.read(rest)
  }
}
