// Finds credentials in text: by the names that they go under, by their shapes, and as echoes of ones found before.
// Every scan is linear. docs/redaction.md says what is masked, and redact/scan.ts is where a scan starts.
import type { HeaderPairs } from './headers.ts'
import { EchoFinder, SecretValues } from './redact/echoes.ts'
import { ESCAPE_HINT } from './redact/encoded-runs.ts'
import { BACKSLASH, decode } from './redact/encodings.ts'
import { maskedHeader, secretsInHeader } from './redact/header-values.ts'
import { Layer, TooManySpans, type Scan } from './redact/layer.ts'
import { SecretNames } from './redact/names.ts'
import { Remainder } from './redact/remainder.ts'
import { scanLayer } from './redact/scan.ts'
import { SHAPE_HINT } from './redact/shapes.ts'
import { mapToUnmasked, mergeSpans, withSpansMasked, type Span } from './redact/spans.ts'

export { MASK, maskOf, type Span } from './redact/spans.ts'

/** All the layers of a text together may be this many times as long as it is, and a little more. */
const DECODING_FACTOR = 8
const DECODING_ALLOWANCE = 1024 * 1024
const REMAINDER_FACTOR = 3

/** Of a text that needs more masks than this only the start is kept, and the rest becomes one mask. */
const MAX_SPANS = 500_000
const KEPT_OF_TOO_MANY = 256 * 1024

/** A longer text is not worth a second scan for the sake of the odd character beside a mask. */
const MAX_SETTLED_LENGTH = 256 * 1024
const MAX_SETTLING_SCANS = 3

/** A caller joins the lists of a URL, headers, a body and an answer. */
const KNOWN_LISTS = 4

type Pass = Pick<Scan, 'found' | 'remainder' | 'echoes'>

export interface RedactorOptions {
  /** Values to mask wherever they turn up, as `found` gives them. */
  known?: string[] | undefined
  /** Gives eight hex digits that stand for a value. Without it, the masks in a tool's definition have no tag. */
  tag?: ((value: string) => string) | undefined
}

export class Redactor {
  readonly #names: SecretNames
  readonly #hint: RegExp
  readonly #known: Set<string>
  readonly #knownEchoes: EchoFinder | undefined
  readonly #tag: RedactorOptions['tag']
  readonly #found = new SecretValues()

  /** The names count beside the built-in ones. */
  constructor(names: string[] = [], { known = [], tag }: RedactorOptions = {}) {
    const values = new SecretValues(KNOWN_LISTS)
    for (const value of known) values.add(value)
    this.#names = new SecretNames(names)
    this.#hint = new RegExp([this.#names.hint, SHAPE_HINT, ESCAPE_HINT].join('|'), 'gi')
    this.#known = new Set(values.list)
    this.#knownEchoes = this.#known.size > 0 ? new EchoFinder(values.list) : undefined
    this.#tag = tag
  }

  /**
   * The decoded values that have been masked so far: at most 256, of 6 to 4,096 characters, and 64 KiB in all.
   * One call masks the echoes of what it finds itself. For another call to mask them, pass these as `known`.
   */
  get found(): string[] {
    return this.#found.list
  }

  isSecret(name: string): boolean {
    return this.#names.has(name)
  }

  headers(pairs: HeaderPairs): HeaderPairs {
    return this.#withEchoes(0, pass => pairs.map(([name, value]) => {
      if (!this.isSecret(name.replace(/^mcp-param-/i, ''))) {
        return [name, withSpansMasked(value, this.#settled(value, this.#scan(value, pass)))]
      }
      for (const secret of secretsInHeader(name, value)) pass.found.add(secret)
      return [name, maskedHeader(value)]
    }))
  }

  /** JSON stays JSON. */
  text(text: string): string {
    return withSpansMasked(text, this.spans(text))
  }

  /** In order, and apart. `maskOf` gives what takes the place of each. */
  spans(text: string): Span[] {
    const firstSpans = this.#withEchoes(text.length, pass => this.#scan(text, pass))
    const spans = this.#settled(text, firstSpans)
    for (const span of spans) {
      if (span.isInDefinition) span.tag = this.#tag?.(decode(text.slice(span[0], span[1]), BACKSLASH))
    }
    return spans
  }

  /** An echo can come before the value that it repeats, so a scan whose new values have echoes is run once more. */
  #withEchoes<Result>(length: number, run: (pass: Pass) => Result): Result {
    const found = new SecretValues()
    const remainder = new Remainder(length * REMAINDER_FACTOR + DECODING_ALLOWANCE)
    const result = run({ found, remainder, echoes: this.#knownEchoes })
    for (const value of found.list) this.#found.add(value)
    const fresh = found.list.filter(value => !this.#known.has(value))
    if (fresh.length === 0 || !remainder.mayHoldEcho(new EchoFinder(fresh))) return result
    return run({ found, remainder: new Remainder(0), echoes: new EchoFinder([...this.#known, ...fresh]) })
  }

  /** In malformed text, a mask can change how its neighbours read. What a second masking would add is added now. */
  #settled(text: string, firstSpans: Span[]): Span[] {
    let spans = firstSpans
    if (spans.length === 0 || text.length > MAX_SETTLED_LENGTH) return spans
    const pass = { found: new SecretValues(), remainder: new Remainder(0), echoes: this.#knownEchoes }
    for (let scans = 0; scans < MAX_SETTLING_SCANS; scans++) {
      const more = this.#scan(withSpansMasked(text, spans), pass)
      if (more.length === 0) break
      mapToUnmasked(more, spans)
      spans = mergeSpans([...spans, ...more])
    }
    return spans
  }

  #scan(text: string, pass: Pass, maxSpans = MAX_SPANS): Span[] {
    const budget = { characters: text.length * DECODING_FACTOR + DECODING_ALLOWANCE, spans: maxSpans }
    const layer = new Layer({ ...pass, names: this.#names, hint: this.#hint, budget, scanLayer }, text)
    try {
      scanLayer(layer)
    }
    catch (error) {
      if (!(error instanceof TooManySpans)) throw error
      const kept = text.slice(0, KEPT_OF_TOO_MANY)
      return mergeSpans([...this.#scan(kept, pass, Infinity), [kept.length, text.length]])
    }
    const spans = mergeSpans(layer.spans)
    pass.remainder.add(text, spans)
    return spans
  }
}
