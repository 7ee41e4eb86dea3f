// Editing a body as text, without changing what was not edited: its line ends, its charset and its byte-order mark.
import { headerParameter } from '#shared/headers.ts'
import { BINARY_CHARACTER, xmlEncoding } from '#shared/text-decoding.ts'
import { encodingByMark, knownEncoding } from '#shared/text-encoding.ts'
import { byteStringOf } from './body.ts'
import { delimiterOf, restoreLineEnds, withLfOnly } from './line-ends.ts'
import { encodeText } from './text-encoder.ts'

const MARK = '\uFEFF'

/** What text that names no charset is taken for, in this order. */
const UNDECLARED = ['UTF-8', 'ISO-8859-1']

export interface EditableBody {
  /** For a text area. */
  text: string
  /** The edited text as bytes, in the charset that it now declares. Throws if that lacks one of its characters. */
  encode: (edited: string, contentType: string | undefined) => Uint8Array
}

/** A stretch that has one charset: all of a body, or of a multipart one each part's head and each part's content. */
interface Section {
  text: string
  charset: string | undefined
}

/** Undefined unless the bytes are text that would be written back exactly. */
export function editableBody(bytes: Uint8Array, contentType: string | undefined): EditableBody | undefined {
  const marked = encodingByMark(bytes)
  for (const fallback of UNDECLARED) {
    const original = decode(bytes, contentType, marked, fallback)
    if (original === undefined) continue
    if (BINARY_CHARACTER.test(original)) return undefined

    const text = marked ? original.slice(MARK.length) : original
    const declared = charsetOf(text, contentType)
    const write = (written: string, type: string | undefined): Uint8Array => {
      // A mark outranks any label, so it must go once the user names another charset.
      if (marked && charsetOf(written, type) === declared) return encodeText(MARK + written, marked)
      const isLabelDropped = declared !== undefined && charsetOf(written, type) === undefined
      return encode(written, type, isLabelDropped ? 'UTF-8' : fallback)
    }
    if (!writesBack(() => write(text, contentType), bytes)) return undefined
    return { text: withLfOnly(text), encode: (edited, type) => write(restoreLineEnds(text, edited, type), type) }
  }
  return undefined
}

/**
 * For a route that takes only text, and sends it as UTF-8. Whatever named another charset is made to say so.
 * Undefined if nothing was edited. `contentType` is set if that header must change.
 */
export function utf8Edit(original: string, edited: string, contentType: string | undefined): { body: string, contentType?: string } | undefined {
  if (withLfOnly(edited) === withLfOnly(original)) return undefined
  const relabel = (text: string, label: RegExp): string =>
    text.replace(label, (all, start: string, name: string) => knownEncoding(name) === 'utf-8' ? all : `${start}utf-8`)

  const body = relabel(restoreLineEnds(original, edited, contentType), /^(<\?xml[^>]*\sencoding\s*=\s*["'])([\w.-]+)/i)
  const type = contentType && relabel(contentType, /(;\s*charset="?)([\w.:-]+)/i)
  return type === contentType ? { body } : { body, contentType: type }
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(byteStringOf(bytes))
}

function decode(bytes: Uint8Array, contentType: string | undefined, marked: string | undefined, fallback: string): string | undefined {
  const read = (piece: Uint8Array, encoding: string): string => new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(piece)
  try {
    if (marked) return read(bytes, marked)
    let at = 0
    return sectionsOf(byteStringOf(bytes), contentType).map(({ text, charset }) => {
      const piece = bytes.subarray(at, at + text.length)
      at += text.length
      return read(piece, knownEncoding(charset ?? fallback) ?? fallback)
    }).join('')
  }
  catch {
    return undefined
  }
}

function encode(whole: string, contentType: string | undefined, fallback: string): Uint8Array {
  const pieces = sectionsOf(whole, contentType).map(({ text, charset }) => {
    const label = charset && knownEncoding(charset) ? charset : fallback
    return encodeText(text, knownEncoding(label) ?? 'utf-8', label)
  })
  const bytes = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0))
  let at = 0
  for (const piece of pieces) {
    bytes.set(piece, at)
    at += piece.length
  }
  return bytes
}

function writesBack(write: () => Uint8Array, bytes: Uint8Array): boolean {
  try {
    const written = write()
    return written.length === bytes.length && written.every((byte, index) => byte === bytes[index])
  }
  catch {
    return false
  }
}

function sectionsOf(whole: string, contentType: string | undefined): Section[] {
  const delimiter = delimiterOf(contentType)
  if (!delimiter) return [{ text: whole, charset: charsetOf(whole, contentType) }]

  return whole.split(delimiter).flatMap((part, index) => {
    const blank = index === 0 ? null : /\n\r?\n/.exec(part)
    const contentAt = blank ? blank.index + blank[0].length : part.length
    const head = part.slice(0, contentAt)
    const content = part.slice(contentAt)
    const partType = /^content-type:(.*)$/im.exec(head)?.[1]
    return [
      { text: index === 0 ? head : delimiter + head, charset: undefined },
      { text: content, charset: charsetOf(content, partType) },
    ]
  })
}

function charsetOf(text: string, contentType: string | undefined): string | undefined {
  return headerParameter(contentType, 'charset') ?? xmlEncoding(text)
}
