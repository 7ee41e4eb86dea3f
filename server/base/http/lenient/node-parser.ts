// All that Tapline knows of the inside of Node's HTTP server. test/server/http/lenient.test.ts fails if that changes.
import type { Socket } from 'node:net'
import { freeChunk } from '../../free-chunk.ts'

/** Node keeps a parser's callbacks at the indexes that its class names. */
interface NodeParser {
  [callback: number]: unknown
  constructor: { kOnExecute?: number, kOnMessageBegin?: number }
  /** It reads the socket itself, with no 'data' events. */
  _consumed?: boolean
  getCurrentBuffer?: () => Buffer
}

type Listener = (...args: unknown[]) => void

export interface Packet {
  length: number
  /** Whether the parser has begun as many requests as this. False if that is not known. */
  hasBegunExactly: (requests: number) => boolean
  /** Lends the bytes, which may cost a copy. */
  withBytes: (use: (bytes: Buffer) => void) => void
}

/**
 * Node's strict parser on one connection. Listening for 'data' would show what it reads too, but costs
 * every request a twentieth of its time. So that is done only where the parser's own callbacks cannot serve.
 */
export class StrictParser {
  readonly #socket: Socket & { parser?: NodeParser | null }
  readonly #parser: NodeParser | null | undefined
  readonly #nodeListeners: Record<'data' | 'end' | 'close' | 'timeout', Listener | undefined>
  #tap: ((bytes: Buffer) => void) | undefined

  /** To be called just after Node has taken the socket. `onPacket` follows each packet that the parser has read. */
  constructor(socket: Socket, onPacket: (packet: Packet) => void) {
    this.#socket = socket
    this.#parser = this.#socket.parser
    const last = (event: string): Listener | undefined => socket.listeners(event).at(-1) as Listener | undefined
    this.#nodeListeners = { data: last('data'), end: last('end'), close: last('close'), timeout: last('timeout') }
    if (this.#hook(onPacket)) return

    this.#tap = (bytes) => {
      if (!this.hasSocket) this.#stopTap()
      onPacket({ length: bytes.length, hasBegunExactly: () => false, withBytes: use => use(bytes) })
    }
    socket.on('data', this.#tap)
  }

  /** False once Node has handed the socket over, for a CONNECT or an upgrade. */
  get hasSocket(): boolean {
    return this.#socket.parser === this.#parser
  }

  /** From now on the socket's bytes and its end go to `reader`. Node still sends the answers that it owes. */
  stop(reader: { onData: (bytes: Buffer) => void, onEnd: () => void }): void {
    this.#stopTap()
    this.#removeNodeListener('data')
    this.#removeNodeListener('end')
    this.#socket.on('data', reader.onData).on('end', reader.onEnd)
    // While the parser read for it, the stream took itself to be reading. This makes it ask for more.
    if (!this.#socket.readableEnded) this.#socket.push(Buffer.alloc(0))
  }

  /** Once Node owes no answer, this ends its part in the connection, and its time limits. */
  release(): void {
    this.#socket.setTimeout(0)
    this.#removeNodeListener('timeout')
    this.#removeNodeListener('close')
    this.#nodeListeners.close?.()
  }

  #hook(onPacket: (packet: Packet) => void): boolean {
    const parser = this.#parser
    const { kOnExecute = -1, kOnMessageBegin } = parser?.constructor ?? {}
    const afterExecute = parser?.[kOnExecute]
    const { getCurrentBuffer } = parser ?? {}
    // Bytes that the socket has read already reach the parser as 'data'.
    const readsAll = parser?._consumed && this.#socket.readableLength === 0
    if (!readsAll || kOnMessageBegin === undefined || !getCurrentBuffer || typeof afterExecute !== 'function') return false

    let begun = 0
    const packet: Packet = {
      length: 0,
      hasBegunExactly: requests => requests === begun,
      withBytes(use) {
        const copy = getCurrentBuffer.call(parser)
        use(copy)
        freeChunk(copy)
      },
    }
    parser[kOnMessageBegin] = () => void begun++
    parser[kOnExecute] = (result: number | Error) => {
      afterExecute(result)
      packet.length = typeof result === 'number' ? result : 0
      onPacket(packet)
    }
    return true
  }

  #stopTap(): void {
    if (this.#tap) this.#socket.off('data', this.#tap)
  }

  #removeNodeListener(event: 'data' | 'end' | 'close' | 'timeout'): void {
    const listener = this.#nodeListeners[event]
    if (listener) this.#socket.off(event, listener)
  }
}
