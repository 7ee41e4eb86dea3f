import type { EventStream } from './sse.ts'

/** The event streams that are open, each with the credential that opened it. */
export class OpenStreams {
  readonly #credentials = new Map<EventStream, string | undefined>()
  #isShutDown = false

  add(stream: EventStream, credentialId: string | undefined): void {
    if (this.#isShutDown) stream.close()
    if (stream.signal.aborted) return
    this.#credentials.set(stream, credentialId)
    stream.signal.addEventListener('abort', () => this.#credentials.delete(stream))
  }

  closeOpenedWith(credentialId: string): void {
    for (const [stream, id] of this.#credentials) if (id === credentialId) stream.close()
  }

  shutDown(): void {
    this.#isShutDown = true
    for (const stream of this.#credentials.keys()) stream.close()
  }
}
