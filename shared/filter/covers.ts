// Whether one filter matches all that another does. It says yes only where the filters' form proves it.
import { CAPTURE_PREFIX } from '../capture-url.ts'
import type { Condition } from './conditions.ts'
import type { Filter, Term } from './parse.ts'

/** Every request has a value for these. */
const ALWAYS_THERE = ['method', 'path']

export interface Proof {
  /** Nested filters can take exponential time to compare. Once these steps are used up, nothing more is proved. */
  stepsLeft: number
  /** Only requests to a capture URL count. */
  isAtCaptureUrl: boolean
}

/** Bare text is looked for in the whole URL, and so is found in the part that all capture URLs share. */
export function isInEveryCaptureUrl(term: Term): boolean {
  return term.type === 'text' && CAPTURE_PREFIX.includes(term.text.toLowerCase())
}

export function covers(wide: Filter, narrow: Filter, proof: Proof): boolean {
  if (proof.stepsLeft-- <= 0) return false
  if (wide.type === 'and') return wide.filters.every(part => covers(part, narrow, proof))
  if (narrow.type === 'or') return narrow.filters.every(part => covers(wide, part, proof))
  if (wide.type === 'or' && wide.filters.some(part => covers(part, narrow, proof))) return true
  if (narrow.type === 'and' && narrow.filters.some(part => covers(wide, part, proof))) return true
  if (wide.type === 'not') return narrow.type === 'not' && covers(narrow.filter, wide.filter, proof)
  return (wide.type === 'text' || wide.type === 'field') && termCovers(wide, narrow, proof)
}

/** Takes away the groups of one that the parser leaves, each of which would double the work of comparing. */
export function withoutLoneGroups(filter: Filter): Filter {
  if (filter.type === 'not') return { type: 'not', filter: withoutLoneGroups(filter.filter) }
  if (!('filters' in filter)) return filter
  const filters = filter.filters.map(withoutLoneGroups)
  const [first] = filters
  return first && filters.length === 1 ? first : { type: filter.type, filters }
}

function termCovers(wide: Term, narrow: Filter, { isAtCaptureUrl }: Proof): boolean {
  if (wide.type === 'text') {
    if (isAtCaptureUrl && isInEveryCaptureUrl(wide)) return true
    return narrow.type === 'text' && narrow.text.toLowerCase().includes(wide.text.toLowerCase())
  }
  if (matchesEveryRequest(wide)) return true
  if (narrow.type !== 'field' || narrow.field !== wide.field || narrow.key !== wide.key) return false
  return conditionCovers(wide.condition, narrow.condition, wide.field.ignoresCase === true)
}

function matchesEveryRequest({ field, condition }: Extract<Term, { type: 'field' }>): boolean {
  if (!ALWAYS_THERE.includes(field.name)) return false
  if (condition.type === 'regex') return /^\^?\.[*+]?$/.test(condition.source)
  if (condition.type !== 'pattern') return false
  const pattern = condition.pieces.join('*')
  return condition.pieces.length === 2 && (pattern === '*' || (field.name === 'path' && pattern === '/*'))
}

function conditionCovers(wide: Condition, narrow: Condition, ignoresCase: boolean): boolean {
  if (wide.type === 'regex') {
    return narrow.type === 'regex' && narrow.source === wide.source && (wide.ignoresCase || !narrow.ignoresCase)
  }
  if (wide.type === 'number') {
    return narrow.type === 'number' && narrow.operator === wide.operator && narrow.amount === wide.amount
  }
  if (wide.type === 'time') return false
  if (wide.pieces.length > 1 && wide.pieces.every(piece => piece === '')) return true
  if (narrow.type !== 'pattern') return false

  const fold = (piece: string): string => ignoresCase ? piece.toLowerCase() : piece
  return patternCovers(wide.pieces.map(fold), narrow.pieces.map(fold))
}

function patternCovers(wide: string[], narrow: string[]): boolean {
  if (wide.length === narrow.length && wide.every((piece, index) => piece === narrow[index])) return true
  const [start = '', end = ''] = wide
  if (wide.length !== 2) return false
  const first = narrow[0] ?? ''
  const last = narrow.at(-1) ?? ''
  const isLongEnough = narrow.length > 1 || first.length >= start.length + end.length
  return isLongEnough && first.startsWith(start) && last.endsWith(end)
}
