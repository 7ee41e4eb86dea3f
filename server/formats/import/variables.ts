// The {{variables}} of .http files and Postman collections. All text here has a character for each byte.
import { formatBytes, quote } from '#shared/format.ts'
import { headerText, trimSpaces } from '#shared/headers.ts'
import { percentEncodeByte } from '#shared/request-target.ts'
import { Refusal } from '../../base/errors.ts'

const MAX_VARIABLES = 10_000
const MAX_DEFINED_BYTES = 1024 * 1024

// A few lines can define a value that doubles at every step, so one request gets only so much.
const MAX_DEPTH = 20
const MAX_REFERENCES = 10_000
const MAX_FILLED_BYTES = 1024 * 1024

const MAX_NOTED_NAMES = 10

/** Postman lets a name hold a reference of its own, as in {{url-{{stage}}}}. */
const REFERENCE = /\{\{((?:[^{}\r\n]|\{\{[^{}\r\n]{1,200}\}\}){1,200})\}\}/g

export function hasReference(text: string): boolean {
  return text.search(REFERENCE) !== -1
}

/** Keeps the count of what one file defines, and refuses it at the limit. */
export class DefinitionLimit {
  #count = 0
  #bytes = 0

  constructor(defined: Iterable<[string, string]> = []) {
    for (const [name, value] of defined) {
      this.#count++
      this.#bytes += name.length + value.length
    }
  }

  /** `where` begins the message. */
  define(variables: Map<string, string>, name: string, value: string, where: string): void {
    const previous = variables.get(name)
    if (previous === undefined) this.#count++
    this.#bytes += previous === undefined ? name.length + value.length : value.length - previous.length
    if (this.#count > MAX_VARIABLES || this.#bytes > MAX_DEFINED_BYTES) {
      const limit = `${MAX_VARIABLES} variables, of ${formatBytes(MAX_DEFINED_BYTES)} together`
      throw new Refusal(413, `${where}: a file may define ${limit}. Split it.`)
    }
    variables.set(name, value)
  }
}

/** Fills in the variables of one request, and remembers those that have no value. */
export class VariableFiller {
  readonly #lookUp: (name: string) => string | undefined
  readonly #where: string
  readonly #unknown = new Set<string>()
  #references = 0
  #filledBytes = 0

  /** `where` begins the message of a refusal. */
  constructor(lookUp: (name: string) => string | undefined, where: string) {
    this.#lookUp = lookUp
    this.#where = where
  }

  get filledBytes(): number {
    return this.#filledBytes
  }

  get note(): string | undefined {
    if (this.#unknown.size === 0) return undefined
    const names = [...this.#unknown].slice(0, MAX_NOTED_NAMES).map(name => `{{${headerText(name).slice(0, 80)}}}`)
    const more = this.#unknown.size > MAX_NOTED_NAMES ? ' and others' : ''
    return `Variables that have no value in the file are kept as written: ${names.join(', ')}${more}.`
  }

  fill(text: string): string {
    return this.#fill(text, [])
  }

  /** For a value that does not come from `lookUp`, but can be repeated just as well. */
  fillValue(name: string, value: string): string {
    this.#charge(value.length, name)
    return this.fill(value)
  }

  knowsAnyIn(text: string): boolean {
    const names = text.matchAll(REFERENCE).map(([, inside = '']) => trimSpaces(inside).replace(/^%/, ''))
    return names.some(name => this.#lookUp(name) !== undefined)
  }

  /** `outer` names the variables whose values led here. */
  #fill(text: string, outer: string[]): string {
    return text.replace(REFERENCE, (reference, inside: string) => {
      const written = trimSpaces(this.#fill(inside, outer))
      const isEncoded = written.startsWith('%')
      const name = isEncoded ? written.slice(1) : written
      const value = outer.includes(name) ? undefined : this.#lookUp(name)
      if (value === undefined) {
        if (this.#unknown.size <= MAX_NOTED_NAMES) this.#unknown.add(name)
        return reference
      }

      if (outer.length === MAX_DEPTH) throw this.#refusal(`nest more than ${MAX_DEPTH} deep`, name)
      if (++this.#references > MAX_REFERENCES) throw this.#refusal(`are used more than ${MAX_REFERENCES} times`, name)
      this.#charge(value.length, name)
      const filled = this.#fill(value, [...outer, name])
      if (!isEncoded) return filled
      const encoded = encodeComponent(filled)
      this.#charge(encoded.length - filled.length, name)
      return encoded
    })
  }

  #charge(bytes: number, name: string): void {
    this.#filledBytes += bytes
    if (this.#filledBytes <= MAX_FILLED_BYTES) return
    throw this.#refusal(`come to more than ${formatBytes(MAX_FILLED_BYTES)}`, name)
  }

  #refusal(problem: string, name: string): Refusal {
    return new Refusal(413, `${this.#where}: the request's variables ${problem}, at ${quote(headerText(name))}.`)
  }
}

/** Percent-encodes the bytes that `unsafe` matches. A reference that has no value stays readable. */
export function encodeAroundReferences(text: string, unsafe: RegExp): string {
  // Splitting leaves the inside of each reference at an odd index.
  return text.split(REFERENCE)
    .map((piece, index) => index % 2 === 1 ? `{{${trimSpaces(piece)}}}` : piece.replace(unsafe, percentEncodeByte))
    .join('')
}

/** Encodes all but RFC 3986's unreserved characters. */
export function encodeComponent(text: string): string {
  return encodeAroundReferences(text, /[^\w.~-]/g)
}
