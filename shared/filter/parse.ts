import { quote } from '../format.ts'
import { parseCondition, type Condition } from './conditions.ts'
import { FIELDS, type Field } from './fields.ts'
import { FilterError, tokenize, type Span, type Token } from './syntax.ts'

const MAX_LENGTH = 2000
const MAX_DEPTH = 32

export type Filter
  = | { type: 'and' | 'or', filters: Filter[] }
    | { type: 'not', filter: Filter }
    | Term

export type Term = { type: 'text', text: string } | { type: 'field', field: Field, key: string, condition: Condition }

/** Throws a FilterError that points at the mistake. An empty filter matches everything. */
export function parseFilter(source: string): Filter {
  if (source.length > MAX_LENGTH) throw new FilterError(`A filter can have at most ${MAX_LENGTH} characters.`, { start: MAX_LENGTH, end: source.length })
  const tokens = tokenize(source)
  let next = 0

  function parseOr(depth: number): Filter {
    const filters = [parseAnd(depth)]
    while (tokens[next]?.type === 'or') {
      next++
      filters.push(parseAnd(depth))
    }
    return { type: 'or', filters }
  }

  function parseAnd(depth: number): Filter {
    const filters = [parseOperand(depth)]
    for (let token = tokens[next]; token && token.type !== 'or' && token.type !== ')'; token = tokens[next]) {
      if (token.type === 'and') next++
      filters.push(parseOperand(depth))
    }
    return { type: 'and', filters }
  }

  function parseOperand(depth: number): Filter {
    const token = tokens[next++]
    if (!token) throw misplaced(tokens.at(-1), 'needs a term after it')
    if (depth > MAX_DEPTH) throw new FilterError(`A filter can nest at most ${MAX_DEPTH} deep.`, token)
    if (token.type === 'term') return parseTerm(token)
    if (token.type === 'not') return { type: 'not', filter: parseOperand(depth + 1) }
    if (token.type !== '(') throw misplaced(token, 'needs a term before it')

    const group = parseOr(depth + 1)
    if (tokens[next++]?.type !== ')') throw misplaced(token, 'is never closed')
    return group
  }

  function misplaced(span: Span = { start: 0, end: 0 }, problem: string): FilterError {
    return new FilterError(`${quote(source.slice(span.start, span.end))} ${problem}.`, span)
  }

  if (tokens.length === 0) return { type: 'and', filters: [] }
  const filter = parseOr(0)
  if (next < tokens.length) throw misplaced(tokens[next], 'closes nothing')
  return filter
}

export function termsOf(filter: Filter): Term[] {
  if ('filters' in filter) return filter.filters.flatMap(termsOf)
  return filter.type === 'not' ? termsOf(filter.filter) : [filter]
}

function parseTerm({ field: given, value, start, end }: Extract<Token, { type: 'term' }>): Filter {
  if (!given) return { type: 'text', text: value.text.replace(/\\([\\*])/g, '$1') }

  const [name = '', ...rest] = given.name.split('.')
  const key = rest.join('.')
  const field = FIELDS.find(field => field.name === name.toLowerCase())
  if (!field || (rest.length > 0 && !field.isKeyed)) {
    const similar = FIELDS.find(field => field.name.slice(0, 3) === name.slice(0, 3).toLowerCase())
    throw new FilterError(`There is no field ${quote(given.name)}. ${similar ? `Try ${similar.example}, or put` : 'Put'} the term in quotes to search for it as text.`, given)
  }
  if (field.isKeyed && key === '') throw new FilterError(`${field.name} needs a name after a dot, as in ${field.example}.`, given)
  if (value.form === 'bare' && value.text === '') throw new FilterError(`${given.name} needs a value, as in ${field.example}.`, { start, end })
  return { type: 'field', field, key, condition: parseCondition(field, value) }
}
