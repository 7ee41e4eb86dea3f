// What a scan decoded and left unmasked. Searching it for echoes takes a fraction of the time of a second scan.
import type { EchoFinder } from './echoes.ts'
import { withSpansMasked, type Span } from './spans.ts'

/** What keeping a text costs beside its length, in characters. */
const TEXT_COST = 32

export class Remainder {
  #texts: string[] = []
  #room: number

  constructor(room: number) {
    this.#room = room
  }

  add(text: string, spans: Span[]): void {
    this.#room -= text.length + TEXT_COST
    if (this.#room >= 0) this.#texts.push(spans.length > 0 ? withSpansMasked(text, spans) : text)
    else if (this.#texts.length > 0) this.#texts = []
  }

  /** True also if there was too much to keep, as then nothing is ruled out. */
  mayHoldEcho(echoes: EchoFinder): boolean {
    return this.#room < 0 || this.#texts.some(text => echoes.find(text, 0, text.length))
  }
}
