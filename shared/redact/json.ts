// Reads JSON for its structure, from any place in a text and for as long as it is JSON.
// It also takes the single quotes and bare keys that Python and JavaScript print, and a text that was cut.
import { newFrame, placeInside, type Frame, type Leaf, type Place } from './json-frame.ts'
import { closeFrame, readKey, readValue } from './json-rules.ts'
import type { Layer } from './layer.ts'
import { closingQuote, matchAt } from './match.ts'
import { MASK_PATTERN } from './spans.ts'

/** Deeper brackets are only counted, so that a body of nothing else takes no memory. */
const MAX_FRAMES = 1000

const WORD = /[^\s"',:[\]{}]+/y
const SECRET_WORD = /[^\r\n"',[\]{}]*[^\s"',[\]{}]/y
const NUMBER = /^-?\d[\d.eE+-]*$/
const LITERAL = /^(?:true|false|null|True|False|None|undefined)$/
const MASK_HERE = new RegExp(MASK_PATTERN, 'y')

/** Masks the object or list that opens at `start`, and gives the position at which reading stopped. */
export function maskJson(layer: Layer, start: number, isSecret = false): number {
  const rewind = layer.checkpoint()
  const before = layer.text.slice(Math.max(0, start - 16), start)
  const isEvent = /(?:^|[\r\n])data: *$/.test(before)
  const beginsLine = /(?:^|[\r\n]|^\xEF\xBB\xBF)[ \t]*$/.test(start > 16 ? `_${before}` : before)
  const mayBeMessage = layer.depth === 0 && !isSecret && (isEvent || beginsLine)
  const reader = new JsonReader(layer, { isSecret, isEvent, mayBeMessage })
  const end = reader.read(start)
  if (!reader.hasFalseDefinitions) return end
  rewind()
  return new JsonReader(layer, { isSecret, isEvent, mayBeMessage: false }).read(start)
}

interface Setting {
  isSecret: boolean
  /** It is the data of a server-sent event, which may go on over several lines. */
  isEvent: boolean
  mayBeMessage: boolean
}

class JsonReader {
  /** Something was read as a tool's definition, in what then turned out to be no JSON-RPC response. */
  hasFalseDefinitions = false
  readonly #layer: Layer
  readonly #text: string
  readonly #setting: Setting
  #frame: Frame | undefined
  #depth = 0
  #message = { hasTools: false, hasMethod: false, hasEnvelope: false }

  constructor(layer: Layer, setting: Setting) {
    this.#layer = layer
    this.#text = layer.text
    this.#setting = setting
  }

  read(start: number): number {
    const text = this.#text
    this.#open(text[start] === '[')
    let at = this.#skipSpace(start + 1)
    while (this.#frame && at < text.length) {
      const next = this.#readToken(this.#frame, at)
      if (next === at) break
      at = this.#frame ? this.#skipSpace(next) : next
    }
    // The keys that would prove a message to be a response may have been cut off.
    this.#message.hasEnvelope ||= at >= text.length && this.#frame !== undefined
    this.#depth = Math.min(this.#depth, MAX_FRAMES)
    while (this.#frame) this.#close(this.#frame)
    return Math.min(at, text.length)
  }

  /** Gives the position after the token, or the same one if it is not JSON. */
  #readToken(frame: Frame, at: number): number {
    const character = this.#text.charAt(at)
    switch (character) {
      case '"':
      case '\'':
        return this.#readString(frame, at, character)
      case ',':
      case ':':
        return at + 1
      case '[':
      case '{': {
        const mask = character === '[' && matchAt(MASK_HERE, this.#text, at)
        if (mask) {
          frame.isNextSecret = false
          return at + mask[0].length
        }
        this.#open(character === '[')
        return at + 1
      }
      case ']':
      case '}':
        this.#close(frame)
        return at + 1
      default:
        return this.#readWord(frame, at)
    }
  }

  #readString(frame: Frame, at: number, quote: string): number {
    const leaf: Leaf = { start: at + 1, end: closingQuote(this.#text, at + 1, quote), kind: 'string' }
    const next = this.#skipSpace(leaf.end + 1)
    const following = this.#text.charAt(next)
    if (following === ':') return this.#takeKey(frame, leaf, next)
    // If anything else follows, the quotes may not pair as they seem to, and the text is better read as plain.
    const isWhole = following === ',' || following === '}' || following === ']' || following === ''
    if (!isWhole && !frame.isSecret && !frame.isNextSecret) return at
    this.#takeValue(frame, leaf)
    return leaf.end + 1
  }

  #readWord(frame: Frame, at: number): number {
    const word = matchAt(WORD, this.#text, at)?.[0] ?? ''
    const end = at + word.length
    const isKey = !frame.isList && this.#text[end] === ':' && !this.#followsColon(at)
    if (isKey && /^[\w$-]+$/.test(word)) return this.#takeKey(frame, { start: at, end, kind: 'word' }, end)
    if (LITERAL.test(word)) {
      frame.isNextSecret = false
      return end
    }
    if (NUMBER.test(word)) {
      this.#takeValue(frame, { start: at, end, kind: 'number' })
      return end
    }
    if (!frame.isSecret && !frame.isNextSecret) return at
    const secretEnd = at + (matchAt(SECRET_WORD, this.#text, at)?.[0].length ?? 0)
    this.#takeValue(frame, { start: at, end: secretEnd, kind: 'word' })
    return secretEnd
  }

  #followsColon(at: number): boolean {
    return this.#text[at - 1] === ':' || this.#text[at - 2] === ':'
  }

  #takeKey(frame: Frame, leaf: Leaf, colon: number): number {
    readKey(this.#layer, frame, leaf)
    if (frame.place === 'message') {
      this.#message.hasMethod ||= frame.key === 'method' || frame.key === 'params'
      this.#message.hasEnvelope ||= frame.key === 'jsonrpc' || frame.key === 'id'
    }
    return colon + 1
  }

  #takeValue(frame: Frame, leaf: Leaf): void {
    readValue(this.#layer, frame, leaf)
    if (!frame.isList) frame.isNextSecret = false
    frame.count++
  }

  #open(isList: boolean): void {
    const parent = this.#frame
    if (++this.#depth > MAX_FRAMES && parent) {
      // With no frame of its own to end it, a secret name covers the rest of the deepest frame.
      parent.isSecret ||= parent.isNextSecret
      return
    }
    const place = parent ? placeInside(parent, isList) : this.#outermostPlace(isList)
    const isSecret = parent ? parent.isSecret || parent.isNextSecret : this.#setting.isSecret
    this.#message.hasTools ||= place === 'definition'
    this.#frame = newFrame(parent, isList, place, isSecret)
    if (!parent) return
    parent.isNextSecret = false
    parent.count++
  }

  #outermostPlace(isList: boolean): Place {
    if (!this.#setting.mayBeMessage) return 'elsewhere'
    return isList ? 'batch' : 'message'
  }

  #close(frame: Frame): void {
    if (this.#depth-- > MAX_FRAMES) return
    closeFrame(this.#layer, frame)
    this.#frame = frame.parent
    if (frame.place !== 'message') return
    const { hasTools, hasMethod, hasEnvelope } = this.#message
    this.hasFalseDefinitions ||= hasTools && (hasMethod || !hasEnvelope)
    this.#message = { hasTools: false, hasMethod: false, hasEnvelope: false }
  }

  #skipSpace(from: number): number {
    const text = this.#text
    let at = from
    while (at < text.length && text.charCodeAt(at) <= 0x20) {
      const goesOn = this.#setting.isEvent && text.startsWith('\ndata:', at)
      at += goesOn ? '\ndata:'.length : 1
    }
    return at
  }
}
