// A layer is one text at one depth of quoting: the body itself, a string in it, a form field in that string.
import { MAX_VALUE_LENGTH, type SecretValues } from './echoes.ts'
import { decode, mapToEncoded, type Encoding } from './encodings.ts'
import { HintCursor, type HintSources } from './hints.ts'
import type { SecretNames } from './names.ts'
import type { Remainder } from './remainder.ts'
import { isMask, mergeSpans, type Span } from './spans.ts'

const MAX_DEPTH = 16

/** What a layer costs beside its length, in characters. */
const LAYER_COST = 16

/** What all the layers of one text share. */
export interface Scan extends HintSources {
  names: SecretNames
  found: SecretValues
  remainder: Remainder
  /** How many more characters may be decoded, and how many more spans be made. */
  budget: { characters: number, spans: number }
  scanLayer: (layer: Layer) => void
}

export class TooManySpans extends Error {}

export class Layer {
  readonly scan: Scan
  readonly text: string
  readonly depth: number
  /** It is a part of a tool's definition, and so is read as documentation. */
  readonly isProse: boolean
  readonly spans: Span[] = []
  hints: HintCursor

  constructor(scan: Scan, text: string, depth = 0, isProse = false) {
    this.scan = scan
    this.text = text
    this.depth = depth
    this.isProse = isProse
    this.hints = new HintCursor(scan, text)
  }

  /** Masks a credential and remembers it. The encoding is the one that the value is written in. */
  mask(start: number, end: number, encoding?: Encoding): Span | undefined {
    const span = this.hide(start, end)
    if (!span || this.scan.found.isFull || end - start > 6 * MAX_VALUE_LENGTH) return span
    const written = this.text.slice(start, end)
    const value = encoding ? decode(written, encoding) : written
    this.scan.found.add(value.replace(/^(?:bearer|basic|token|digest) +/i, ''))
    return span
  }

  /** Masks a stretch whose echoes are not to be looked for. */
  hide(start: number, end: number): Span | undefined {
    if (end <= start || isMask(this.text.slice(start, end))) return undefined
    if (--this.scan.budget.spans < 0) throw new TooManySpans()
    const span: Span = [start, end]
    this.spans.push(span)
    return span
  }

  /** Gives a function that comes back to this point, so that a part of the text can be read again. */
  checkpoint(): () => void {
    const spanCount = this.spans.length
    const hints = this.hints.copy()
    return () => {
      this.spans.length = spanCount
      this.hints = hints
    }
  }

  /** Decodes a stretch, scans what it means, and masks the bytes that stand for what was found. */
  scanDecoded(start: number, end: number, encoding: Encoding, isProse = this.isProse): void {
    const { budget, scanLayer } = this.scan
    budget.characters -= end - start + LAYER_COST
    if (this.depth >= MAX_DEPTH || budget.characters < 0) {
      // What cannot be looked through is not kept.
      const span = this.hide(start, end)
      if (span && isProse) span.isInDefinition = true
      return
    }
    const encoded = this.text.slice(start, end)
    const inner = new Layer(this.scan, decode(encoded, encoding), this.depth + 1, isProse)
    scanLayer(inner)
    const spans = mergeSpans(inner.spans)
    if (inner.text !== encoded) this.scan.remainder.add(inner.text, spans)
    if (spans.length === 0) return
    mapToEncoded(spans, encoded, encoding)
    for (const span of spans) {
      span[0] += start
      span[1] += start
      if (isProse) span.isInDefinition = true
      this.spans.push(span)
    }
  }
}
