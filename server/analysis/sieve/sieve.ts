// Rules requests out by their raw bytes, so that the matcher need decode only a few. It never rules out a match.
import { NUMBER } from '#shared/filter/conditions.ts'
import { compileFilter } from '#shared/filter/match.ts'
import type { Filter, Term } from '#shared/filter/parse.ts'
import type { Side, StoredRequest } from '../../base/model.ts'
import { cluesOf, cluesOfString, type Clue, type RawBody } from './clues.ts'

/** The signs in a row that a filter sees other text than its bodies' bytes: compression, parts, or a WebSocket. */
const NEEDS_DECODING = /content-encoding|transfer-encoding","(?!chunked")|multipart|messageCount/i

/** A JSON number with an exponent, which can stand for any digits. */
const EXPONENT = /\de[+-]?\d+\s*(?:[,\]}]|$)/i

export interface Sifted {
  /** The JSON of its row. */
  detail: string
  request: () => StoredRequest
  /** Null if there is none, and undefined if it is not at hand. */
  body: (side: Side) => RawBody | null | undefined
}

/** False only for a request that cannot match. */
export type Sieve = (sifted: Sifted) => boolean

/** Undefined if the filter asks for no text in a body. */
export function sieveOf(filter: Filter, now: number): Sieve | undefined {
  if (filter.type === 'not') return undefined
  if (filter.type === 'text') return textSieve(cluesOf(filter.text))
  if (filter.type === 'field') return fieldSieve(filter)

  const sieves = filter.filters.map(part => sieveOf(part, now))
  const ofBodies = sieves.filter(sieve => sieve !== undefined)
  if (ofBodies.length === 0) return undefined
  // The others go first, because they may spare reading the body.
  const others = filter.filters.filter((_, index) => !sieves[index])
  const all = others.length > 0 ? [headSieve({ ...filter, filters: others }, now), ...ofBodies] : ofBodies
  if (all.length === 1) return all[0]
  return filter.type === 'and' ? sifted => all.every(sieve => sieve(sifted)) : sifted => all.some(sieve => sieve(sifted))
}

function headSieve(filter: Filter, now: number): Sieve {
  const matcher = compileFilter(filter, now)
  return sifted => matcher(sifted.request()) !== false
}

function textSieve(clues: Clue[]): Sieve | undefined {
  if (clues.length === 0) return undefined
  return sifted => NEEDS_DECODING.test(sifted.detail) || clues.every(clue =>
    clue.mayBeInHead(sifted.detail) || mayHold(sifted, 'request', clue) || mayHold(sifted, 'response', clue))
}

function fieldSieve({ field: { name }, key, condition }: Extract<Term, { type: 'field' }>): Sieve | undefined {
  if (name !== 'json' && name !== 'form') return undefined
  const pieces = condition.type === 'pattern' ? condition.pieces : []
  // An index in a path is not written in the body.
  const ofKey = key.split(/[.[\]]/).filter(step => !/^"?\d*"?$/.test(step)).flatMap(cluesOf)
  const clues = [...name === 'json' ? cluesOfJsonValue(pieces) : pieces.flatMap(cluesOf), ...ofKey]
  if (clues.length === 0) return undefined
  return sifted => NEEDS_DECODING.test(sifted.detail) || clues.every(clue => mayHold(sifted, 'request', clue))
}

function cluesOfJsonValue(pieces: string[]): Clue[] {
  const [whole] = pieces.length === 1 ? pieces : []
  if (whole !== undefined && NUMBER.test(whole)) return cluesOfNumber(whole)
  // A number is matched as JavaScript writes it, which need not be how the body does.
  if (whole === undefined) return pieces.every(mayBeInNumber) ? [] : pieces.flatMap(cluesOf)
  if (/^-?Infinity$/.test(whole)) return []
  return ['true', 'false', 'null'].includes(whole) ? cluesOf(whole) : cluesOfString(whole)
}

function mayBeInNumber(piece: string): boolean {
  return /^[\d.e+-]*$/.test(piece) || '-Infinity'.includes(piece)
}

/** Without an exponent, every spelling of a number has the digits of its shortest one. */
function cluesOfNumber(text: string): Clue[] {
  const digits = String(Math.abs(Number(text)))
  const [clue] = /^[\d.]+$/.test(digits) && text.includes(digits) ? cluesOf(digits) : []
  // Sixteen characters are more than a double holds, and such a number is matched by its text.
  const [ofLongNumber] = text.length >= 16 ? cluesOf(text) : []
  const found = clue ?? (Math.abs(Number(text)) >= 1e15 ? ofLongNumber : undefined)
  return found ? [{ ...found, mayBeInBody: (body, detail) => found.mayBeInBody(body, detail) || EXPONENT.test(body.text) }] : []
}

function mayHold(sifted: Sifted, side: Side, clue: Clue): boolean {
  const body = sifted.body(side)
  return body === undefined || (body !== null && clue.mayBeInBody(body, sifted.detail))
}
