// JSON handled as text. Parsing it into values would round large integers, reorder numeric keys and drop duplicates.

const MAX_JSON_DEPTH = 200

export interface JsonProblem {
  message: string
  /** Not the sender's mistake, but a limit here. */
  isTooDeep?: boolean
  offset: number
  line: number
  column: number
}

const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y
// eslint-disable-next-line no-control-regex
const STRING_STOP = /["\\\x00-\x1F]/g
const ESCAPE = /\\(?:["\\/bfnrt]|u[\dA-Fa-f]{4})/y
const INDENT = '  '

type Expecting = 'a value' | 'a key in double quotes' | 'a colon' | 'a comma' | 'nothing more'

/** Indents JSON by changing nothing but the space between its tokens. */
export function formatJson(text: string): { formatted: string, problem?: undefined } | { formatted?: undefined, problem: JsonProblem } {
  let formatted = ''
  let previous = ''
  const problem = walkJson(text, (token, depth) => {
    const isOpen = previous === '{' || previous === '['
    const isClosing = token === '}' || token === ']'
    if (previous === ',' || isOpen !== isClosing) formatted += `\n${INDENT.repeat(depth)}`
    formatted += token === ':' ? ': ' : token
    previous = token
  })
  return problem ? { problem } : { formatted }
}

/** Checks the syntax and the depth, and hands each token to `visit`. Returns the first problem. */
export function walkJson(text: string, visit?: (token: string, depth: number, offset: number) => void): JsonProblem | undefined {
  const closers: string[] = []
  let expecting = 'a value' as Expecting
  let isEmpty = false
  const afterValue = (): Expecting => closers.length > 0 ? 'a comma' : 'nothing more'

  for (let at = skipSpace(text, 0); at < text.length;) {
    const character = text.charAt(at)
    const depth = closers.length
    let end = at + 1
    if (character === closers.at(-1) && (isEmpty || expecting === 'a comma')) {
      closers.pop()
      expecting = afterValue()
    }
    else if (character === ',' && expecting === 'a comma') {
      expecting = closers.at(-1) === '}' ? 'a key in double quotes' : 'a value'
    }
    else if (character === ':' && expecting === 'a colon') {
      expecting = 'a value'
    }
    else if (character === '"' && (expecting === 'a value' || expecting === 'a key in double quotes')) {
      end = stringStop(text, at + 1) + 1
      if (text.charAt(end - 1) !== '"') return problemAt(text, end - 1, describeBadString(text.charAt(end - 1)))
      expecting = expecting === 'a value' ? afterValue() : 'a colon'
    }
    else if ((character === '{' || character === '[') && expecting === 'a value') {
      if (closers.push(character === '{' ? '}' : ']') > MAX_JSON_DEPTH) return { ...problemAt(text, at, `it nests more than ${MAX_JSON_DEPTH} deep`), isTooDeep: true }
      if (character === '{') expecting = 'a key in double quotes'
    }
    else {
      SCALAR.lastIndex = at
      if (expecting !== 'a value' || !SCALAR.test(text)) return unexpected(text, at, expecting, closers.at(-1))
      end = SCALAR.lastIndex
      expecting = afterValue()
    }
    visit?.(text.slice(at, end), Math.min(depth, closers.length), at)
    isEmpty = closers.length > depth
    at = skipSpace(text, end)
  }
  return expecting === 'nothing more' ? undefined : unexpected(text, text.length, expecting, closers.at(-1))
}

function skipSpace(text: string, from: number): number {
  let at = from
  while (at < text.length && ' \n\r\t'.includes(text.charAt(at))) at++
  return at
}

/** Where a string ends or goes wrong. One regex for the whole string would overflow the stack on a long one. */
function stringStop(text: string, from: number): number {
  for (let at = from; ; at = ESCAPE.lastIndex) {
    STRING_STOP.lastIndex = at
    const stop = STRING_STOP.exec(text)?.index ?? text.length
    ESCAPE.lastIndex = stop
    if (!ESCAPE.test(text)) return stop
  }
}

function describeBadString(character: string): string {
  if (character === '') return 'the text ends inside a string'
  return character === '\\' ? 'this is not a valid escape' : 'a string cannot hold a raw line break or control character'
}

function unexpected(text: string, at: number, expecting: Expecting, closer: string | undefined): JsonProblem {
  const found = at < text.length ? `found ${JSON.stringify(String.fromCodePoint(text.codePointAt(at) ?? 0))}` : 'the text ends'
  return problemAt(text, at, `expected ${expecting === 'a comma' ? `a comma or ${closer}` : expecting}, but ${found}`)
}

function problemAt(text: string, offset: number, message: string): JsonProblem {
  const before = text.slice(0, offset)
  return { message, offset, line: before.split('\n').length, column: offset - before.lastIndexOf('\n') }
}
