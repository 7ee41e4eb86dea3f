// What a field's value asks for.
import { parseBytes, quote } from '../format.ts'
import type { Field } from './fields.ts'
import { FilterError, type Span, type Value } from './syntax.ts'

export type Operator = '<' | '<=' | '=' | '>=' | '>'

export type Condition
  /** The literal stretches between wildcards. */
  = | { type: 'pattern', pieces: string[] }
    | { type: 'regex', source: string, ignoresCase: boolean, span: Span }
    /** As text, so that a large integer keeps its digits. */
    | { type: 'number', operator: Operator, amount: string }
    | { type: 'time', operator: Operator, at: (now: number) => number }

export const NUMBER = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i

const DAY_MS = 86_400_000
const TIME_UNITS = new Map([['ms', 1], ['s', 1000], ['m', 60_000], ['h', 3_600_000], ['d', DAY_MS], ['w', 7 * DAY_MS]])
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?(Z|[+-]\d\d:\d\d)?$/i

export function parseCondition(field: Field, value: Value): Condition {
  const refuse = (wanted: string): never => {
    throw new FilterError(`${field.name} takes ${wanted}, not ${quote(value.text)}.`, value)
  }
  const [, sign, operand = value.text] = (value.form === 'bare' && /^([<>]=?)(.*)$/s.exec(value.text)) || []
  const operator = (sign ?? '=') as Operator

  if (field.takes === 'start' || field.takes === 'end') return parseTime(value.text, field.takes) ?? refuse('an age such as 10m or 2d, or a date such as 2026-01-31')
  if (field.takes === 'bytes') return { type: 'number', operator, amount: String(parseBytes(operand) ?? refuse('a size such as >1kb')) }
  if (field.takes === 'duration') return { type: 'number', operator, amount: String(parseDuration(/\d$/.test(operand) ? `${operand}ms` : operand) ?? refuse('a time such as >500ms')) }
  if (field.takes === 'choice' && !field.options?.includes(value.text.toLowerCase())) refuse(`one of ${field.options?.join(', ')}`)

  if (value.form === 'regex') return { type: 'regex', source: value.text, ignoresCase: value.ignoresCase === true || field.ignoresCase === true, span: value }
  if (sign) return { type: 'number', operator, amount: NUMBER.test(operand) ? operand : refuse(`a number after ${sign} (or text in quotes)`) }
  if (field.takes !== 'status') return toPattern(value.text)
  return /^(?:\d{3}|\d\dx|\dxx|[\d*]*\*[\d*]*)$/i.test(value.text) ? toPattern(value.text.replace(/x+$/i, '*')) : refuse('a code such as 404, a class such as 5xx, or >=400')
}

function toPattern(text: string): Condition {
  const pieces = ['']
  for (const [part, escaped] of text.matchAll(/\\([\\*])|[^]/g)) {
    if (part === '*') pieces.push('')
    else pieces[pieces.length - 1] += escaped ?? part
  }
  return { type: 'pattern', pieces }
}

function parseDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)([a-z]+)$/i.exec(text) ?? []
  const unitMs = TIME_UNITS.get(unit.toLowerCase())
  return unitMs && Number(amount) * unitMs
}

/** Without a zone a time is UTC, so that a filter means the same wherever it is read. `until` a day takes in all of that day. */
function parseTime(text: string, bound: 'start' | 'end'): Condition | undefined {
  const operator = bound === 'start' ? '>=' : '<='
  const age = parseDuration(text)
  if (age !== undefined) return { type: 'time', operator, at: now => now - age }

  const [, date, time, zone = 'Z'] = ISO_TIME.exec(text) ?? []
  const instant = Date.parse(`${date}${time ?? 'T00:00'}${zone}`.toUpperCase())
  // Date.parse would roll 31 February over into March.
  if (Number.isNaN(instant) || new Date(`${date}T00:00Z`).toISOString().slice(0, 10) !== date) return undefined
  return { type: 'time', operator, at: () => bound === 'end' && !time ? instant + DAY_MS - 1 : instant }
}
