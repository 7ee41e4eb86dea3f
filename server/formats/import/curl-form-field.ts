import { quote } from '#shared/format.ts'
import { badLine } from '../../inspect/wire/saved-file.ts'
import { needsFile } from './curl-input.ts'

const SPACES = ' \t\r\n\v\f'

/** What follows the `=` of a -F option: `content;type=…;filename=…;headers=…;encoder=…`. */
export interface Field {
  /** The text, or the name of the file that has it. */
  content: string
  type?: string | undefined
  fileName?: string | undefined
  encoder?: string | undefined
  headers: string[]
  /** It has text after a semicolon that curl passes over. */
  hasIgnoredText?: boolean
}

export class FieldReader {
  readonly #text: string
  readonly #line: number
  #at = 0
  #isList = false

  constructor(text: string, line: number) {
    this.#text = text
    this.#line = line
  }

  /** Files with commas between them, as they follow an `@`. */
  readList(): Field[] {
    this.#isList = true
    const fields = [this.read()]
    while (this.#take(/,/y)) fields.push(this.read())
    return fields
  }

  read(): Field {
    const field: Field = { content: this.#word(), headers: [] }
    // A type goes on over semicolons, as in "text/plain; charset=utf-8", until another known name comes.
    let isInType = false
    for (let separator; (separator = this.#take(/;[ \t-\r]*/y));) {
      const name = this.#take(isInType ? /(?:filename|headers|encoder)=/iy : /(?:type|filename|headers|encoder)=/iy)
      const key: string | undefined = name?.toLowerCase()
      if (key === 'type=') field.type = this.#type()
      else if (key === 'filename=') field.fileName = this.#word()
      else if (key === 'encoder=') field.encoder = this.#word().toLowerCase()
      else if (key === 'headers=') field.headers.push(this.#header())
      else if (isInType) field.type = `${field.type ?? ''}${separator}${this.#bare()}`
      else if (this.#word()) field.hasIgnoredText = true
      isInType = key === 'type=' || (isInType && key === undefined)
    }
    return { ...field, type: field.type && trimEnd(field.type) }
  }

  #type(): string {
    this.#take(/[ \t-\r]+/y)
    const type = this.#bare()
    if (!/^[^/ ]+\/[^, \n]/.test(type)) throw badLine(this.#line, `${quote(type)} is not a type, such as text/plain.`)
    return type
  }

  #header(): string {
    if (this.#take(/[@<]/y)) throw needsFile(this.#line, `@${this.#word()}`)
    return this.#word()
  }

  /** In double quotes, or else bare and without the spaces around it. A quote that never closes is plain text. */
  #word(): string {
    this.#take(/[ \t-\r]+/y)
    const end = this.#closingQuote()
    if (end === undefined) return trimEnd(this.#bare())
    const quoted = this.#text.slice(this.#at + 1, end)
    this.#at = end + 1
    this.#bare()
    return quoted.replace(/\\(["\\])/g, '$1')
  }

  #closingQuote(): number | undefined {
    if (this.#text[this.#at] !== '"') return undefined
    for (let at = this.#at + 1; at < this.#text.length; at++) {
      if (this.#text[at] === '"') return at
      if (this.#text[at] === '\\') at++
    }
    return undefined
  }

  #bare(): string {
    return this.#take(this.#isList ? /[^;,]+/y : /[^;]+/y) ?? ''
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at
    const text = pattern.exec(this.#text)?.[0]
    this.#at += text?.length ?? 0
    return text
  }
}

/** The built-in one would also take the byte A0, which ends some UTF-8 characters. */
function trimEnd(text: string): string {
  let end = text.length
  while (end > 0 && SPACES.includes(text.charAt(end - 1))) end--
  return text.slice(0, end)
}
