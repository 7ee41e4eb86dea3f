/** Offsets into the filter's text; `end` is exclusive. */
export interface Span {
  start: number
  end: number
}

export interface Value extends Span {
  /** Without quotes or slashes. In all but a regex, `\*` and `\\` are still escaped. */
  text: string
  form: 'bare' | 'quoted' | 'regex'
  ignoresCase?: boolean
}

export type Token = Span & (
  | { type: '(' | ')' | 'or' | 'and' | 'not' }
  | { type: 'term', field: (Span & { name: string }) | undefined, value: Value }
)

export class FilterError extends Error {
  readonly span: Span

  constructor(problem: string, { start, end }: Span) {
    super(problem)
    this.span = { start, end }
  }
}

const FIELD = /([a-z][\w-]*(?:\.(?:"[^"]*"|[^\s:()"])*)?):/iy
const QUOTED = /"((?:[^"\\]|\\.)*)"/sy
const REGEX = /\/((?:\\.|\[(?:\\.|[^\\\]])*\]|[^/\\[])+)\/(i?)(?=[\s)]|$)/y
const BARE = /[^\s()]+/y
const ESCAPES = new Map([['"', '"'], ['n', '\n'], ['r', '\r'], ['t', '\t']])
const KEYWORDS = new Map<string, 'or' | 'and' | 'not'>([['OR', 'or'], ['AND', 'and'], ['NOT', 'not']])

export function tokenize(source: string): Token[] {
  const tokens: Token[] = []
  for (let start = 0; start < source.length;) {
    const token = /\s/.test(source.charAt(start)) ? undefined : readToken(source, start)
    if (token) tokens.push(token)
    start = token?.end ?? start + 1
  }
  return tokens
}

/** A value written so that it matches this text and nothing else. */
export function literal(text: string): string {
  const escaped = text.replace(/[\\*]/g, '\\$&')
  return /^(?:[^\s()"<>/-]|\/(?!.*\/i?$))[^\s()"]*$/.test(text) ? escaped : `"${escaped.replace(/["\n\r\t]/g, character => JSON.stringify(character).slice(1, -1))}"`
}

function readToken(source: string, start: number): Token {
  const first = source.charAt(start)
  if (first === '(' || first === ')') return { type: first, start, end: start + 1 }
  if (first === '-' && /[^\s)]/.test(source.charAt(start + 1))) return { type: 'not', start, end: start + 1 }

  const name = matchAt(FIELD, source, start)?.[1]
  const field = name === undefined ? undefined : { name, start, end: start + name.length }
  const value = readValue(source, field ? field.end + 1 : start, name)
  const keyword = !field && value.form === 'bare' && KEYWORDS.get(value.text)
  return keyword ? { type: keyword, start, end: value.end } : { type: 'term', field, value, start, end: value.end }
}

function readValue(source: string, start: number, field: string | undefined): Value {
  if (source.charAt(start) === '"') {
    const quoted = matchAt(QUOTED, source, start)
    if (!quoted) throw new FilterError('This quote is never closed.', { start, end: source.length })
    return { form: 'quoted', text: (quoted[1] ?? '').replace(/\\(.)/gs, (pair, character: string) => ESCAPES.get(character) ?? pair), start, end: start + quoted[0].length }
  }

  // In `path:/a path:/` the slashes belong to two terms, not to one regex with a space in it.
  const regex = field === undefined ? null : matchAt(REGEX, source, start)
  if (regex && !(field?.toLowerCase() === 'path' ? /\s/ : /\s[(-]*[a-z][\w.-]*:/i).test(regex[0])) {
    return { form: 'regex', text: regex[1] ?? '', ignoresCase: regex[2] === 'i', start, end: start + regex[0].length }
  }
  const text = matchAt(BARE, source, start)?.[0] ?? ''
  return { form: 'bare', text, start, end: start + text.length }
}

function matchAt(pattern: RegExp, source: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index
  return pattern.exec(source)
}
