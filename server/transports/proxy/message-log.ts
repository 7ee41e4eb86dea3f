import { formatBytes } from '#shared/format.ts'
import type { Transferred } from '#shared/traffic.ts'
import { errorMessage } from '../../base/errors.ts'
import type { NewMessage, StoredRequest } from '../../base/model.ts'
import type { LiveTraffic } from '../../flow/live-traffic.ts'
import { readFrames, type FrameReader } from './frames.ts'
import type { Tap } from './splice.ts'

const MAX_STORED_MESSAGE_BYTES = 1024 * 1024

/** While this much waits for the store, the connection waits too. */
const MAX_WAITING_BYTES = 512 * 1024

/** Roughly what a message takes besides its payload. */
const MESSAGE_OVERHEAD_BYTES = 100

/** Records a WebSocket's messages as they pass. What cannot be recorded does not stop them. */
export class MessageLog implements Tap {
  /** Why some are missing. */
  problem: string | undefined
  readonly #core: LiveTraffic
  readonly #request: StoredRequest
  readonly #readers = new Map<keyof Transferred, FrameReader>()
  #room: number
  #waiting: NewMessage[] = []
  #waitingBytes = 0
  #storing = Promise.resolve()

  constructor(core: LiveTraffic, request: StoredRequest, isCompressed: boolean) {
    this.#core = core
    this.#request = request
    this.#room = core.config.maxBodyBytes
    for (const direction of ['sent', 'received'] as const) {
      this.#readers.set(direction, readFrames({ isFromClient: direction === 'sent', isCompressed }, (type, payload, code) => {
        this.#add({ direction, type, code, length: payload.length, createdAt: core.clock(), payload })
      }))
    }
  }

  async saw(direction: keyof Transferred, chunk: Buffer): Promise<void> {
    if (this.#room <= 0) this.problem ??= `Every message was passed on, but only the first ${formatBytes(this.#core.config.maxBodyBytes)} of them are stored (MAX_BODY_BYTES).`
    if (this.#room <= 0) return
    await this.#readers.get(direction)?.read(chunk).catch((error: unknown) => {
      this.problem ??= `A message that the client ${direction} could not be read (${errorMessage(error)}). It and the later ones in that direction were passed on, but are not stored.`
      this.#readers.get(direction)?.close()
      this.#readers.delete(direction)
    })
    if (this.#waitingBytes > MAX_WAITING_BYTES) await this.#storing
  }

  settled(): Promise<void> {
    return this.#storing
  }

  close(): Promise<void> {
    for (const reader of this.#readers.values()) reader.close()
    return this.#storing
  }

  #add(message: NewMessage): void {
    const start = message.payload.subarray(0, Math.max(0, Math.min(MAX_STORED_MESSAGE_BYTES, this.#room)))
    // A copy, so that no more than this crosses to the writer's thread.
    const payload = new Uint8Array(start)
    this.#room -= payload.length + MESSAGE_OVERHEAD_BYTES
    this.#waitingBytes += payload.length + MESSAGE_OVERHEAD_BYTES
    // All that comes during one commit goes into the next.
    if (this.#waiting.push({ ...message, payload }) === 1) this.#storing = this.#storing.then(() => this.#storeWaiting())
  }

  async #storeWaiting(): Promise<void> {
    this.#waitingBytes = 0
    try {
      await this.#core.recorder.addMessages(this.#request, this.#waiting.splice(0))
    }
    catch (error) {
      this.problem ??= `Some messages were passed on, but are not stored. ${errorMessage(error)}`
    }
  }
}
