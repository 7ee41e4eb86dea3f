export interface Stream {
  /** Aborts when the stream is over, for any reason. */
  signal: AbortSignal
  close: () => void
}

/** The event streams and long polls that are open, each with the credential that opened it. */
export class OpenStreams {
  readonly #credentials = new Map<Stream, string | undefined>()
  #isShutDown = false

  add(stream: Stream, credentialId: string | undefined): void {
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
