// Splits pasted commands into words. shlex would serve for text, but `$'\xff'` is a byte, and Windows has rules of its own.
// All strings here have one character for each byte.
import { quote } from '#shared/format.ts'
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
  /** What a here-document or a here-string gives it as its input. */
  hereText?: string
}

/** A here-document whose text is still to come. It begins on the line after its `<<`. */
interface HereDocument {
  delimiter: string
  /** The shell then changes nothing in the text. */
  isQuoted: boolean
  stripsTabs: boolean
  line: number
}

const SIMPLE_ESCAPES: Record<string, string> = {
  'a': '\x07', 'b': '\b', 'e': '\x1B', 'E': '\x1B', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v',
  '\\': '\\', '\'': '\'', '"': '"', '?': '?',
}

export interface Commands {
  commands: Command[]
  /** The line of the first command that was left for later. Undefined if the file has ended. */
  nextLine: number | undefined
  isForCmd: boolean
}

/** The text ends inside a quote or a here-document. */
class Unclosed extends Error {
  readonly line: number

  constructor(line: number, message: string) {
    super(message)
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
    if (!(error instanceof Unclosed)) throw error
    if (window.isLast) throw badLine(error.line, error.message)
  }
  return { commands, nextLine, isForCmd }
}

const ESCAPE = new RegExp([
  /\\([0-7]{1,3})/,
  /\\x([\da-fA-F]{1,2})/,
  /\\U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})/,
  /\\([^u])/,
  // Firefox and Safari write a character past U+FFFF as its two surrogates, which only make sense together.
  /(\\u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|\\u[\da-fA-F]{1,4})/,
].map(({ source }) => source).join('|'), 'g')

/** The backslash escapes of `$'…'` and of printf. */
export function unescapeBytes(text: string): string {
  return text.replace(ESCAPE, (whole, octal?: string, hex?: string, long?: string, other?: string, units?: string) => {
    if (octal) return String.fromCharCode(Number.parseInt(octal, 8) & 0xFF)
    if (hex) return String.fromCharCode(Number.parseInt(hex, 16))
    if (other) return SIMPLE_ESCAPES[other] ?? whole
    const codes = (long ? [long] : units?.split('\\u').slice(1) ?? []).map(digits => Number.parseInt(digits, 16))
    return toByteString(String.fromCodePoint(...codes))
  })
}

function needsShell(line: number): Error {
  const problem = 'the command uses a shell variable or substitution, and Tapline runs no shell.'
  return badLine(line, `${problem} Write out its value.`)
}

/** Without quotes on its delimiter, a here-document is read much like a text in double quotes. */
function expand(text: string, firstLine: number): string {
  return text.replace(/\\([$`\\])|\\\n|(\$[\w{(@*#?$!-]|`)/g, (_, escaped?: string, variable?: string, at?: number) => {
    if (variable) throw needsShell(firstLine + text.slice(0, at).split('\n').length - 1)
    return escaped ?? ''
  })
}

class Splitter {
  readonly #script: string
  readonly #isForCmd: boolean
  readonly #pending: [Command, HereDocument][] = []
  #isSubstituting = false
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
      if (!this.#isForCmd && this.#redirection(current)) continue
      const operator = this.#take(this.#isForCmd ? /[\n&]|;(?=\s)/y : /[\n;]|&&?|\|/y)
      if (!operator) {
        current.words.push({ line: this.#line, text: this.#word() })
      }
      else if (current.words.length > 0) {
        own.push(current)
        current = { words: [], input: operator === '|' ? current : undefined }
      }
      if (operator !== '\n') continue
      this.#readPendingDocuments()
      // The file may end with a delimiter and no line end.
      if (!current.input && this.#script[this.#at - 1] === '\n') yield { own: own.splice(0), isEnded: true }
    }
    this.#readPendingDocuments()
    yield { own: current.words.length > 0 ? [...own, current] : own, isEnded: false }
  }

  /** Reads a redirection, if one comes next. Where the output goes does not matter. */
  #redirection(command: Command): boolean {
    if (this.#take(/0?<<<[ \t]*/y)) command.hereText = `${this.#word()}\n`
    else if (this.#take(/0?(?=<<)/y) !== undefined) this.#pending.push([command, this.#openDocument()])
    else if (this.#take(/[\d&]?>[>&]?[ \t]*/y)) this.#word()
    else if (this.#take(/0?<[ \t]*/y)) throw this.#needsFile()
    else return false
    return true
  }

  #openDocument(): HereDocument {
    const stripsTabs = this.#take(/<<-?[ \t]*/y)?.includes('-') ?? false
    const start = this.#at
    const delimiter = this.#word()
    if (this.#at === start) throw badLine(this.#line, '<< needs the word that ends the here-document.')
    return { delimiter, isQuoted: /['"\\]/.test(this.#script.slice(start, this.#at)), stripsTabs, line: this.#line }
  }

  #readPendingDocuments(): void {
    for (const [command, document] of this.#pending.splice(0)) command.hereText = this.#readDocument(document)
  }

  #readDocument({ delimiter, isQuoted, stripsTabs, line }: HereDocument): string {
    const firstLine = this.#line
    let text = ''
    while (this.#at < this.#script.length) {
      if (stripsTabs) this.#take(/\t+/y)
      const next = this.#take(/[^\n]*\n?/y) ?? ''
      if (next === `${delimiter}\n` || next === delimiter) return isQuoted ? text : expand(text, firstLine)
      text += next
    }
    throw new Unclosed(line, `the here-document that opens here needs a last line with only ${quote(delimiter)}.`)
  }

  /** `"$(cat <<END … END)"`, which gives the text without its last line ends. */
  #substitutedDocument(): string {
    // A delimiter that was itself such a substitution could nest without end.
    if (this.#isSubstituting) throw needsShell(this.#line)
    this.#isSubstituting = true
    const document = this.#openDocument()
    this.#isSubstituting = false
    if (this.#take(/[ \t]*(?:\n|$)/y) === undefined) throw needsShell(this.#line)
    const text = this.#readDocument(document)
    this.#take(/[ \t\n]+/y)
    if (this.#at === this.#script.length) throw new Unclosed(document.line, 'a $( that opens here is never closed.')
    if (!this.#take(/\)"/y)) throw needsShell(this.#line)
    return text.replace(/(?<!\n)\n+$/, '')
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
    if (this.#take(/"\$\([ \t]*cat[ \t]*(?=<<(?!<))/y)) return this.#substitutedDocument()
    if (this.#take(/"/y)) return this.#quoted(/"/y, /[^"\\$`]+|\\[^]|\$(?![\w{(])/y).replace(/\\([$`"\\])|\\\n/g, '$1')
    if (/^(?:\$[\w{(]|`(?![ \t]*\n))/.test(this.#script.slice(this.#at, this.#at + 20))) throw needsShell(this.#line)
    return this.#take(/\\(?![ \t]*\n)[^]?/y)?.slice(1) ?? this.#take(/[^ \t\n;&|'"\\$`<]+|\$|<(?!<)/y)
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
      if (piece === undefined && /[$`]/.test(this.#script.charAt(this.#at))) throw needsShell(this.#line)
      if (piece === undefined) throw new Unclosed(line, 'a quote that opens here is never closed.')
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

  #needsFile(): Error {
    const problem = `the shell would read ${quote(this.#word())} from your machine, which Tapline cannot.`
    return badLine(this.#line, `${problem} Put its content in the command.`)
  }
}
