// Remembers the values that were masked, and finds them again where no name gives them away.
import { fromUtf8, toUtf8 } from './encodings.ts'
import { MASK, MASK_PATTERN, type Span } from './spans.ts'

const MIN_LENGTH = 6
export const MAX_VALUE_LENGTH = 4096
const MAX_VALUES = 256
const MAX_TOTAL_LENGTH = 64 * 1024

/** Masking one of these everywhere would wreck a record, and hide nothing. */
const COMMON = new Set(`
  password passwd secret secrets token bearer digest string number integer boolean object undefined default example
  required optional enabled disabled unknown invalid expired missing deleted hidden masked private public include
  same-origin localhost 127.0.0.1 production development staging username authorization authentication credentials
  cookie session access result params method jsonrpc content message status success failed description arguments
  application/json`.trim().split(/\s+/))

/** The values that are worth looking for, in the order in which they came, up to the bounds above. */
export class SecretValues {
  readonly #values = new Set<string>()
  readonly #scale: number
  #length = 0

  /** A scale above 1 makes room for several lists that were put together. */
  constructor(scale = 1) {
    this.#scale = scale
  }

  get list(): string[] {
    return [...this.#values]
  }

  get isFull(): boolean {
    return this.#values.size >= MAX_VALUES * this.#scale
  }

  add(given: string): void {
    if (this.isFull || given.length > MAX_VALUE_LENGTH) return
    const value = fromUtf8(given).trim()
    const fits = this.#length + value.length <= MAX_TOTAL_LENGTH * this.#scale
    if (!fits || this.#values.has(value) || !isTelling(value)) return
    // A slice would keep the whole body that it came from in memory.
    this.#values.add([...value].join(''))
    this.#length += value.length
  }
}

function isTelling(value: string): boolean {
  if (value.length < MIN_LENGTH || COMMON.has(value.toLowerCase())) return false
  if (MASK.includes(value) || MASK_PATTERN.test(value)) return false
  const isFiller = /^(.)\1*$/s.test(value)
  const isPlaceholder = /^(?:\$\{.*\}|\$[A-Z_]+|\{\{.*\}\}|<[\w -]+>)$/.test(value)
  return !isFiller && !isPlaceholder
}

/** A short word or number counts only where it stands alone, because it is often a part of a longer one. */
const NEEDS_BOUNDARY = /^(?:[a-z]{1,11}|\d{1,11})$/i
const ALPHANUMERIC = /[a-z\d]/i

const STRIDE = MIN_LENGTH - 2
const TRIGRAM_HASHES = 16_384

interface State {
  next: Map<number, State>
  /** The longest proper suffix of this state that is a state too. */
  fallback?: State | undefined
  /** The longest value that ends here. */
  value?: string | undefined
}

/** Aho-Corasick, so that the time depends on the text alone, however many values there are and however alike. */
export class EchoFinder {
  readonly #root: State = { next: new Map() }
  /** Hashes of each three characters among the values' first six, with which most of a text is passed over. */
  readonly #trigrams = new Uint8Array(TRIGRAM_HASHES)

  constructor(values: string[]) {
    // Bodies come as bytes, and other texts as characters.
    for (const value of new Set([...values, ...values.map(toUtf8)])) this.#insert(value)
    this.#link()
  }

  /** The first echo that lies wholly between the two positions, joined with those that overlap it. */
  find(text: string, from: number, to: number): Span | undefined {
    let found: Span | undefined
    let state = this.#root
    for (let at = from; at < to; at++) {
      if (state === this.#root) {
        if (found) break
        at = this.#skip(text, at, to)
        if (at >= to) break
      }
      state = this.#step(state, codeAt(text, at))
      if (!state.value || !standsAlone(state.value, text, at + 1)) continue
      const start = at + 1 - state.value.length
      if (found && start > found[1]) break
      found = [Math.min(start, found?.[0] ?? start), at + 1]
    }
    return found
  }

  /** Wherever a value begins, one of its trigrams lies on a position that is looked at. */
  #skip(text: string, from: number, to: number): number {
    let at = from + STRIDE - 1
    while (at + 2 < to && !this.#trigrams[trigramAt(text, at)]) at += STRIDE
    return at + 2 < to ? at - STRIDE + 1 : to
  }

  #step(from: State | undefined, code: number): State {
    for (let state = from; state; state = state.fallback) {
      const next = state.next.get(code)
      if (next) return next
    }
    return this.#root
  }

  #insert(value: string): void {
    let state = this.#root
    for (let at = 0; at < value.length; at++) {
      const code = codeAt(value, at)
      const next = state.next.get(code) ?? { next: new Map() }
      state.next.set(code, next)
      state = next
    }
    state.value = value
    for (let at = 0; at < STRIDE; at++) this.#trigrams[trigramAt(value, at)] = 1
  }

  #link(): void {
    const queue = [this.#root]
    for (const state of queue) {
      for (const [code, next] of state.next) {
        next.fallback = this.#step(state.fallback, code)
        next.value ??= next.fallback.value
        queue.push(next)
      }
    }
  }
}

/** A plus counts as a space, because senders disagree on which of them a URL means. */
function codeAt(text: string, at: number): number {
  const code = text.charCodeAt(at)
  return code === 0x2B ? 0x20 : code
}

function trigramAt(text: string, at: number): number {
  return ((codeAt(text, at) * 31 + codeAt(text, at + 1)) * 31 + codeAt(text, at + 2)) & (TRIGRAM_HASHES - 1)
}

function standsAlone(value: string, text: string, end: number): boolean {
  if (!NEEDS_BOUNDARY.test(value)) return true
  return !ALPHANUMERIC.test(text.charAt(end - value.length - 1) + text.charAt(end))
}
