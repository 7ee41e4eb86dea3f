export interface Stream {
  /** Aborts when the stream is over, for any reason. */
  signal: AbortSignal
  close: () => void
}

/** The event streams and long polls that are open, each with the credentials that opened it. */
export class OpenStreams {
  readonly #credentials = new Map<Stream, string[]>()
  #isShutDown = false

  add(stream: Stream, credentialIds: string[]): void {
    if (this.#isShutDown) stream.close()
    if (stream.signal.aborted) return
    this.#credentials.set(stream, credentialIds)
    stream.signal.addEventListener('abort', () => this.#credentials.delete(stream))
  }

  closeOpenedWith(credentialId: string): void {
    for (const [stream, ids] of this.#credentials) if (ids.includes(credentialId)) stream.close()
  }

  shutDown(): void {
    this.#isShutDown = true
    for (const stream of this.#credentials.keys()) stream.close()
  }
}
