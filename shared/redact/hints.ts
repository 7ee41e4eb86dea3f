// Tells quickly which stretches of a text have nothing to mask, which in ordinary JSON is nearly all of them.
import type { EchoFinder } from './echoes.ts'
import { matchAt } from './match.ts'
import type { Span } from './spans.ts'

const NO_ECHO: Span = [Infinity, Infinity]

export interface HintSources {
  /** Global. A text in which it does not match has no secret name, no known shape and no escape. */
  hint: RegExp
  echoes: EchoFinder | undefined
}

export class HintCursor {
  readonly #sources: HintSources
  readonly #text: string
  #nextHint = -1
  #nextEcho: Span = [-1, -1]

  constructor(sources: HintSources, text: string) {
    this.#sources = sources
    this.#text = text
  }

  /** False if the stretch surely has nothing to mask. It searches ahead once, so ask in the order of the text. */
  mayHoldSecret(start: number, end: number): boolean {
    const { hint, echoes } = this.#sources
    if (this.#nextHint < start) this.#nextHint = matchAt(hint, this.#text, start)?.index ?? Infinity
    if (this.#nextHint < end) return true
    if (this.#nextEcho[1] <= start) this.#nextEcho = echoes?.find(this.#text, start, this.#text.length) ?? NO_ECHO
    return this.#nextEcho[0] < end
  }

  copy(): HintCursor {
    const copy = new HintCursor(this.#sources, this.#text)
    copy.#nextHint = this.#nextHint
    copy.#nextEcho = this.#nextEcho
    return copy
  }
}
