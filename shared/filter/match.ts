import { RE2JS } from 're2js'
import { headerText } from '../headers.ts'
import { percentDecoded } from '../request-target.ts'
import { NUMBER, type Condition, type Operator } from './conditions.ts'
import type { Filter, Term } from './parse.ts'
import type { Content, Subject } from './subject.ts'
import { FilterError } from './syntax.ts'

/** RE2 takes time in proportion to the pattern's size times the text's, and never more. */
const MAX_REGEX_SIZE = 1000

/** Called without the content, it gives undefined where it would need the content to decide, and likewise with content that is cut. */
export type Matcher = (request: Subject, content?: Content) => boolean | undefined

type Test = (value: string | number) => boolean

/** `now` is the moment that ages such as `since:10m` count back from. Throws a FilterError for a bad regex. */
export function compileFilter(filter: Filter, now: number): Matcher {
  switch (filter.type) {
    case 'and': return combine(filter.filters.map(part => compileFilter(part, now)), false)
    case 'or': return combine(filter.filters.map(part => compileFilter(part, now)), true)
    case 'not': {
      const inner = compileFilter(filter.filter, now)
      return (request, content) => {
        const verdict = inner(request, content)
        return verdict === undefined ? undefined : !verdict
      }
    }
    case 'text': return searchFor(filter.text)
    case 'field': {
      const test = compileCondition(filter.condition, filter.field.ignoresCase === true, now)
      const { field, key } = filter
      return (request, content) => {
        if ((request.isArriving && field.isOfBody) || request.unknown?.includes(field.name)) return undefined
        const isFound = field.values(request, key, content)?.some(value => value !== undefined && test(value))
        return !isFound && content?.isCut && field.mayFollow?.(content) ? undefined : isFound
      }
    }
  }
}

/** Matching takes time in proportion to this, times the size of the request. */
export function costOf(term: Term): number {
  return term.type === 'field' && term.condition.type === 'regex' ? compileRegex(term.condition).programSize() : 1
}

/** One part with the decisive verdict settles it, even while others are open. */
function combine(parts: Matcher[], decisive: boolean): Matcher {
  return (request, content) => {
    let isOpen = false
    for (const part of parts) {
      const verdict = part(request, content)
      if (verdict === decisive) return decisive
      isOpen ||= verdict === undefined
    }
    return isOpen ? undefined : !decisive
  }
}

function searchFor(text: string): Matcher {
  const wanted = text.toLowerCase()
  const holds = (haystack: string): boolean => haystack.toLowerCase().includes(wanted)
  const holdsInAnySpelling = (haystack: string): boolean => holds(haystack) || (/[%+\\]/.test(haystack) && holds(unescaped(haystack)))
  return ({ url, rawHeaders, trailers }, content) => {
    if (holdsInAnySpelling(headerText(url)) || [...rawHeaders, ...trailers].some(([name, value]) => holds(`${name}: ${headerText(value)}`))) return true
    if (!content) return undefined
    const isFound = content.searchable.some(holdsInAnySpelling) || content.fields.some(([, value]) => holds(value))
    return !isFound && content.isCut ? undefined : isFound
  }
}

/** So that "José" is found in `Jos\u00e9` and in `Jos%C3%A9`. */
function unescaped(text: string): string {
  const fromJson = text.replace(/\\(?:u([\da-f]{4})|(["\\/]))/gi, (_, code: string | undefined, character: string) => code ? String.fromCharCode(Number.parseInt(code, 16)) : character)
  return percentDecoded(/\s/.test(text) ? fromJson : fromJson.replaceAll('+', ' '))
}

function compileCondition(condition: Condition, ignoresCase: boolean, now: number): Test {
  switch (condition.type) {
    case 'pattern': {
      const fold = (text: string): string => ignoresCase ? text.toLowerCase() : text
      const pieces = condition.pieces.map(fold)
      // So that 42.50 in a filter finds the number that was sent as 42.50.
      const number = NUMBER.test(pieces.join('*')) ? Number(pieces[0]) : undefined
      return value => value === number || fitsPattern(fold(String(value)), pieces)
    }
    case 'regex': {
      const regex = compileRegex(condition)
      return value => regex.test(String(value))
    }
    case 'number': return value => NUMBER.test(String(value)) && compare(toNumber(String(value)), condition.operator, toNumber(condition.amount))
    case 'time': return value => compare(Number(value), condition.operator, condition.at(now))
  }
}

function compileRegex({ source, ignoresCase, span }: Extract<Condition, { type: 'regex' }>): RE2JS {
  let regex
  try {
    regex = RE2JS.compile(source, ignoresCase ? RE2JS.CASE_INSENSITIVE : 0)
  }
  catch (error) {
    const reason = (error as Error).message.replace('error parsing regexp: ', '')
    throw new FilterError(`This is not a valid RE2 regex (${reason}). RE2 has no look-around and no back-references.`, span)
  }
  if (regex.programSize() > MAX_REGEX_SIZE) throw new FilterError('This regex is too complex. Use smaller repeat counts.', span)
  return regex
}

function fitsPattern(text: string, [first = '', ...rest]: string[]): boolean {
  const last = rest.pop()
  if (last === undefined) return text === first
  if (!text.startsWith(first)) return false
  let at = first.length
  for (const piece of rest) {
    const found = text.indexOf(piece, at)
    if (found === -1) return false
    at = found + piece.length
  }
  return text.length - last.length >= at && text.endsWith(last)
}

function toNumber(text: string): number | bigint {
  return /^-?\d{16,100}$/.test(text) ? BigInt(text) : Number(text)
}

function compare(left: number | bigint, operator: Operator, right: number | bigint): boolean {
  if (left < right) return operator.startsWith('<')
  return left > right ? operator.startsWith('>') : operator.endsWith('=')
}
