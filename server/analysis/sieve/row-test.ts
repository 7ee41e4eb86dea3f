// From a filter, a test that the database can run on the stored JSON. Every match passes it, and few others do.
import { compileFilter } from '#shared/filter/match.ts'
import type { Filter, Term } from '#shared/filter/parse.ts'
import type { Subject } from '#shared/filter/subject.ts'
import type { RowTest } from '../../store/window.ts'

type FieldTerm = Extract<Term, { type: 'field' }>

/** Each pattern is one more pass over every row. With more, parsing the rows is cheaper. */
const MAX_PATTERNS = 6

/** The fields whose every value stands in the row as it is, in a JSON string. */
const VERBATIM = new Set([
  'label', 'note', 'ip', 'host', 'quirk', 'signature', 'rule', 'mirror',
  'rpc', 'tool', 'kind', 'failure', 'client', 'conversation', 'hold', 'fingerprint',
])

/** A plain capture's row and a proxied one's, up to the method. The underscores stand for the digits of its time. */
const USUAL_STARTS = ['', '"source":"proxy",'].map(source => `{"createdAt":${'_'.repeat(13)},${source}`)

const STATES: Record<string, RowTest | undefined> = {
  'pinned': { type: 'pinned' },
  'held': contains('state":"held"'),
  'redacted': contains('isRedacted":true'),
  'malformed': contains('outcome":"malformed"'),
  'input-required': contains('inputRequired":true'),
}

/** Undefined if the filter gives the database nothing to go by. */
export function rowTestOf(filter: Filter): RowTest | undefined {
  const test = testOf(filter, false)
  return test && patternsIn(test) <= MAX_PATTERNS ? test : undefined
}

function testOf(filter: Filter, isNegated: boolean): RowTest | undefined {
  if (filter.type === 'not') return testOf(filter.filter, !isNegated)
  if (filter.type === 'text') return undefined
  if (filter.type === 'field') return testOfTerm(filter, isNegated)
  const tests = filter.filters.map(part => testOf(part, isNegated))
  const needsAll = (filter.type === 'and') !== isNegated
  return needsAll ? allOf(tests) : anyOf(tests)
}

function testOfTerm(term: FieldTerm, isNegated: boolean): RowTest | undefined {
  const { field: { name, ignoresCase = false }, condition, key } = term
  if (name === 'status') return statusTest(term, isNegated)
  const pieces = condition.type === 'pattern' ? condition.pieces : ['', '']
  const value = pieces.map(piece => toPattern(piece, ignoresCase)).join('%')
  if (isNegated) return name === 'method' && /^[a-z]+$/i.test(pieces.join('*')) ? otherMethod(pieces.join()) : undefined

  if (name === 'header') return contains(`${toPattern(key, false)}","${value}"]`)
  if (!/[^%_]/.test(value)) return undefined
  if (name === 'method') return contains(`method":"${value}"`)
  if (name === 'is') return STATES[pieces.join().toLowerCase()]
  return VERBATIM.has(name) ? contains(value) : undefined
}

/** Asks the matcher about every status, so that classes, ranges and wildcards need no rules of their own here. */
function statusTest(term: FieldTerm, isNegated: boolean): RowTest | undefined {
  const matcher = compileFilter(term, 0)
  const passes = (status: number): boolean => matcher({ response: { status } } as Subject) !== isNegated
  const passing = statusPatterns(passes)
  const passesShort = Array.from({ length: 100 }, (_, status) => status).some(passes)
  // A negated term also matches a request that has no answer.
  if (!isNegated && !passesShort && passing.length > 0 && passing.length <= 2) {
    return anyOf(passing.map(status => contains(`status":${status}`)))
  }
  // Otherwise it is enough to rule out the usual statuses.
  const failing = statusPatterns(status => !passes(status))
  const usual = failing.length <= 2 ? failing : failing.filter(status => /^[245]__|200/.test(status))
  return allOf(usual.map(status => ({ type: 'unlike', pattern: `%response":{"status":${status},%` })))
}

/** The statuses of three digits that are wanted, with whole classes as one pattern. */
function statusPatterns(isWanted: (status: number) => boolean): string[] {
  return Array.from({ length: 9 }, (_, index) => index + 1).flatMap((first) => {
    const wanted = Array.from({ length: 100 }, (_, rest) => first * 100 + rest).filter(isWanted)
    return wanted.length === 100 ? [`${first}__`] : wanted.map(String)
  })
}

/** Anchored at the row's start, because a call or an edit further on can have a method of its own. */
function otherMethod(method: string): RowTest | undefined {
  return allOf(USUAL_STARTS.map(start => ({ type: 'unlike', pattern: `${start}"method":"${method}",%` })))
}

/**
 * A wildcard takes the place of whatever JSON or LIKE would spell otherwise. Where case is ignored, that includes
 * k and i, which are also the lower case of the Kelvin sign and of a dotted capital I.
 */
function toPattern(text: string, ignoresCase: boolean): string {
  const plain = text.replace(/[^ -~]|["\\%]/g, '%')
  return (ignoresCase ? plain.replace(/[ki]/gi, '%') : plain).replace(/%+/g, '%')
}

function contains(pattern: string): RowTest {
  return { type: 'like', pattern: `%${pattern}%` }
}

function allOf(tests: (RowTest | undefined)[]): RowTest | undefined {
  const known = tests.filter(test => test !== undefined)
  return known.length > 1 ? { type: 'and', tests: known } : known[0]
}

function anyOf(tests: (RowTest | undefined)[]): RowTest | undefined {
  const known = tests.filter(test => test !== undefined)
  if (known.length < tests.length) return undefined
  return known.length > 1 ? { type: 'or', tests: known } : known[0]
}

function patternsIn(test: RowTest): number {
  return 'tests' in test ? test.tests.reduce((sum, part) => sum + patternsIn(part), 0) : 1
}
