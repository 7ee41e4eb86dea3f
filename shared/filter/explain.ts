// Says in words how a filter was read.
import { quote } from '../format.ts'
import type { Condition, Operator } from './conditions.ts'
import { isInEveryCaptureUrl, withoutLoneGroups } from './covers.ts'
import { termsOf, type Filter, type Term } from './parse.ts'

type FieldTerm = Extract<Term, { type: 'field' }>

export interface Explanation {
  reading: string
  /** About terms that are likely to mean something other than their author thinks. */
  cautions: string[]
}

/** For the fields that "the" and their name would not describe. */
const SUBJECTS: Record<string, string> = {
  json: 'the JSON value',
  query: 'the query parameter',
  form: 'the form field',
  type: 'the body\'s type',
  is: 'the request',
  ip: 'the sender\'s address',
  rpc: 'the call\'s method',
  kind: 'the kind of message',
  size: 'the body\'s size in bytes',
  duration: 'the duration in ms',
}

const COMPARISONS: Record<Operator, string> = {
  '<': 'is less than',
  '<=': 'is at most',
  '=': 'is',
  '>=': 'is at least',
  '>': 'is more than',
}

export function explainFilter(filter: Filter, now: number): Explanation {
  const terms = termsOf(filter)
  if (terms.length === 0) return { reading: 'Matches every request.', cautions: [] }
  const cautions = new Set(terms.flatMap(cautionsAbout))
  return { reading: `Matches if ${describe(withoutLoneGroups(filter), now)}.`, cautions: [...cautions] }
}

function describe(filter: Filter, now: number): string {
  const describePart = (part: Filter): string => 'filters' in part ? `(${describe(part, now)})` : describe(part, now)
  switch (filter.type) {
    case 'and':
    case 'or':
      return filter.filters.map(describePart).join(` ${filter.type} `)
    case 'not':
      return `it is not so that ${describePart(filter.filter)}`
    case 'text':
      return `the text ${quote(filter.text)} is anywhere in the URL, headers or body`
    case 'field':
      return `${subjectOf(filter)} ${describeCondition(filter.condition, now)}`
  }
}

function subjectOf({ field, key, condition }: FieldTerm): string {
  if (condition.type === 'time') return 'the request'
  const subject = SUBJECTS[field.name] ?? `the ${field.name}`
  return key ? `${subject} ${key}` : subject
}

function describeCondition(condition: Condition, now: number): string {
  switch (condition.type) {
    case 'pattern':
      return describePattern(condition.pieces)
    case 'regex':
      return `has a match for the regex ${quote(condition.source)}${condition.ignoresCase ? ', in any case' : ''}`
    case 'number':
      return `${COMPARISONS[condition.operator]} ${condition.amount}`
    case 'time':
      return `came ${condition.operator === '>=' ? 'since' : 'by'} ${new Date(condition.at(now)).toUTCString()}`
  }
}

function describePattern(pieces: string[]): string {
  const [first = '', second = '', third = ''] = pieces
  if (pieces.length === 1) return `is ${quote(first)}`
  if (pieces.every(piece => piece === '')) return 'is there, with any value'
  if (pieces.length === 2 && second === '') return `begins with ${quote(first)}`
  if (pieces.length === 2 && first === '') return `ends with ${quote(second)}`
  if (pieces.length === 3 && first === '' && third === '') return `contains ${quote(second)}`
  return `fits ${quote(pieces.join('*'))}, where * is anything`
}

function cautionsAbout(term: Term): string[] {
  if (term.type === 'text') {
    const cure = term.text.startsWith('/') ? ` For a path, write path:${term.text}*` : ''
    if (isInEveryCaptureUrl(term)) return [`${quote(term.text)} is in the capture URL itself, so every request to it has that text.${cure}`]
    return cure ? [`Without a field, ${quote(term.text)} is also found in headers and bodies.${cure}`] : []
  }

  const { field, condition } = term
  if (field.name !== 'path') return []
  if (condition.type === 'regex' && /^[\w-]+$/.test(condition.source)) {
    const { source } = condition
    return [`Between two slashes, ${source} is a regex, and is found anywhere in the path. For that path alone, write path:"/${source}/"`]
  }
  const [start = ''] = condition.type === 'pattern' ? condition.pieces : []
  return /^\w/.test(start) ? [`A path begins with a slash, so none begins with ${quote(start)}.`] : []
}
