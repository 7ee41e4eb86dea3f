// Splits pasted commands into words. shlex would serve for text, but `$'\xff'` is a byte, and Windows has rules of its own.
// All strings here have one character for each byte.
import { toByteString } from '#shared/headers.ts'
import { badLine } from '../../inspect/wire/saved-file.ts'
import type { TextWindow } from './record.ts'

export interface Word {
  text: string
  line: number
}

export interface Command {
  words: Word[]
  /** The command before the pipe. */
  input?: Command | undefined
}

const SIMPLE_ESCAPES: Record<string, string> = { 'a': '\x07', 'b': '\b', 'e': '\x1B', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v', '\\': '\\', '\'': '\'', '"': '"' }

export interface Commands {
  commands: Command[]
  /** The line of the first command that was left for later. Undefined if the file has ended. */
  nextLine: number | undefined
  isForCmd: boolean
}

/** The text ends inside a quote. */
class OpenQuote extends Error {
  readonly line: number

  constructor(line: number) {
    super()
    this.line = line
  }
}

export function splitCommands(script: string, window: TextWindow): Commands {
  // Browsers on Windows copy for cmd.exe, where a caret escapes and only double quotes quote.
  const looksForCmd = /^\s*curl(?:\.exe)?\s+(?:(?:-\S+\s+|[A-Z]+\s+)*\^"|.*\^[ \t]*\n)/.test(script) && !/^.*\\[ \t]*\n/.test(script.trimStart())
  const isForCmd = window.isForCmd ?? looksForCmd
  const splitter = new Splitter(script, isForCmd, window.firstLine)
  const commands: Command[] = []
  let nextLine = window.firstLine
  try {
    for (const { own, isEnded } of splitter.lines()) {
      if (!isEnded && !window.isLast) break
      commands.push(...own)
      if (!isEnded) return { commands, nextLine: undefined, isForCmd }
      nextLine = splitter.line
      if (commands.length >= window.maxRequests) break
    }
  }
  catch (error) {
    if (!(error instanceof OpenQuote)) throw error
    if (window.isLast) throw badLine(error.line, 'a quote that opens here is never closed.')
  }
  return { commands, nextLine, isForCmd }
}

/** The backslash escapes of `$'…'` and of printf. */
export function unescapeBytes(text: string): string {
  return text.replace(/\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|u([\da-fA-F]{1,4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|([^]))/g, (whole, octal?: string, hex?: string, short?: string, long?: string, other?: string) => {
    if (octal ?? hex) return String.fromCharCode((octal ? Number.parseInt(octal, 8) : Number.parseInt(hex ?? '', 16)) & 0xFF)
    return other === undefined ? toByteString(String.fromCodePoint(Number.parseInt(short ?? long ?? '', 16))) : SIMPLE_ESCAPES[other] ?? whole
  })
}

class Splitter {
  readonly #script: string
  readonly #isForCmd: boolean
  #at = 0
  #line: number

  constructor(script: string, isForCmd: boolean, firstLine: number) {
    this.#script = script
    this.#isForCmd = isForCmd
    this.#line = firstLine
  }

  get line(): number {
    return this.#line
  }

  /** The commands up to each line end that no quote, backslash or pipe continues, and last those that the script ends in. */
  * lines(): Generator<{ own: Command[], isEnded: boolean }> {
    const own: Command[] = []
    let current: Command = { words: [] }
    while (this.#at < this.#script.length) {
      if (this.#take(this.#isForCmd ? /[ \t]+|\^[ \t]*\n\s*/y : /[ \t]+|[\\`][ \t]*\n\s*|#.*/y)) continue
      const operator = this.#take(this.#isForCmd ? /[\n&]|;(?=\s)/y : /[\n;]|&&?|\|/y)
      if (!operator) {
        current.words.push({ line: this.#line, text: this.#word() })
      }
      else if (current.words.length > 0) {
        own.push(current)
        current = { words: [], input: operator === '|' ? current : undefined }
      }
      if (operator === '\n' && !current.input) yield { own: own.splice(0), isEnded: true }
    }
    yield { own: current.words.length > 0 ? [...own, current] : own, isEnded: false }
  }

  #word(): string {
    let word = ''
    for (let piece; (piece = this.#isForCmd ? this.#cmdPiece() : this.#posixPiece()) !== undefined;) word += piece
    return word
  }

  #posixPiece(): string | undefined {
    if (this.#take(/\$'/y)) return unescapeBytes(this.#quoted(/'/y, /[^'\\]+|\\[^]/y))
    if (this.#take(/'/y)) return this.#quoted(/'/y, /[^']+/y)
    const printed = this.#take(/"\$\(printf '[^']*'\)"/y)
    if (printed) return unescapeBytes(printed.slice('"$(printf \''.length, -'\')"'.length))
    if (this.#take(/"/y)) return this.#quoted(/"/y, /[^"\\$`]+|\\[^]|\$(?![\w{(])/y).replace(/\\([$`"\\])|\\\n/g, '$1')
    if (/^(?:\$[\w{(]|`(?![ \t]*\n))/.test(this.#script.slice(this.#at, this.#at + 20))) throw this.#needsShell()
    return this.#take(/\\(?![ \t]*\n)[^]?/y)?.slice(1) ?? this.#take(/[^ \t\n;&|'"\\$`]+|\$/y)
  }

  #cmdPiece(): string | undefined {
    const uncaret = (text: string): string => text.replace(/\^\n\n?|\^([^])/g, (_, character?: string) => character ?? '\n')
    const unquote = (text: string): string => text.replace(/\\(["\\])/g, '$1')
    if (this.#take(/\^"/y)) return unquote(uncaret(this.#quoted(/\^"/y, /\^?\\\^?["\\]|\^[^]|[^^\\]+|\\/y)))
    if (this.#take(/"/y)) return unquote(this.#quoted(/"(?!")/y, /\\["\\]|""|[^"\\]+|\\/y).replace(/(?<!\\)""/g, '"'))
    return this.#take(/\^(?![ \t]*\n)[^]?/y)?.slice(1) ?? this.#take(/[^ \t\n&"^]+/y)
  }

  /** The text up to the closing quote, with its escapes still in it. */
  #quoted(closing: RegExp, inside: RegExp): string {
    const line = this.#line
    let text = ''
    while (!this.#take(closing)) {
      const piece = this.#take(inside)
      if (piece === undefined) throw /[$`]/.test(this.#script.charAt(this.#at)) ? this.#needsShell() : new OpenQuote(line)
      text += piece
    }
    return text
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at
    const text = pattern.exec(this.#script)?.[0]
    this.#at += text?.length ?? 0
    this.#line += (text?.split('\n').length ?? 1) - 1
    return text
  }

  #needsShell(): Error {
    return badLine(this.#line, 'the command uses a shell variable or substitution, and Tapline runs no shell. Write out its value.')
  }
}
