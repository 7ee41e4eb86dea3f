import { withQuestionMark } from './capture-url.ts'
import type { Source } from './api.ts'
import { urlEncodedCharset } from './form-charset.ts'
import { allHeaders, firstHeader, headerText, type HeaderPairs } from './headers.ts'
import { decodeLeniently } from './text-decoding.ts'

export interface Target {
  /** Set when the request line has a full URL. */
  origin: string | undefined
  /** For a capture URL, what follows the endpoint in its URL. Never empty, and not decoded. */
  path: string
  /** The same, but empty where nothing follows. */
  subPath: string
  /** Without the question mark. */
  query: string
}

/** Takes a request target apart without normalising it, which `URL` would do. */
export function splitTarget({ url, source }: { url: string, source: Source }): Target {
  const [, origin, rest = ''] = /^([a-z][a-z\d+.-]*:\/\/[^/?]*)?(.*)$/is.exec(url) ?? []
  const afterPrefix = source === 'proxy' ? undefined : /^(?:[^?]*?\/)??api\/payload\/(.*)$/s.exec(rest)?.[1]
  const target = afterPrefix === undefined ? rest : withQuestionMark(afterPrefix).replace(/^[^/?]*/, '')
  const [, path = '', query = ''] = /^([^?]*)(?:\?(.*))?$/s.exec(target) ?? []
  return { origin, path: path || '/', subPath: path, query }
}

/** The path and query, and for a request that was meant for another server its host before them. */
export function shortTarget(request: { url: string, source: Source }, hasHost = request.source === 'proxy'): string {
  const { origin, path, query } = splitTarget(request)
  const host = hasHost ? origin?.replace(/^.*\/\//, '') : ''
  return headerText(`${host ?? ''}${path}${query && `?${query}`}`)
}

/**
 * The fields of a query or a form, in order and with repeats. A form's `contentType`, or one of the fields, can name
 * the charset of the escapes. Otherwise they are UTF-8, and those that cannot be are Latin-1.
 */
export function parseFields(encoded: string, contentType?: string): [name: string, value: string][] {
  const escaped = withUtf8Escapes(encoded, urlEncodedCharset(encoded, contentType))
  const fields = splitFields(escaped)
  const hasLostBytes = fields.some(([name, value]) => name.includes('\uFFFD') || value.includes('\uFFFD'))
  return hasLostBytes ? splitFields(withoutStrayEscapes(escaped)) : fields
}

/** Whether `parseFields` has to guess that some escapes are Latin-1. */
export function hasStrayEscapes(encoded: string, contentType?: string): boolean {
  const escaped = withUtf8Escapes(encoded, urlEncodedCharset(encoded, contentType))
  return withoutStrayEscapes(escaped).length !== escaped.length
}

function splitFields(encoded: string): [name: string, value: string][] {
  // The constructor would drop a leading question mark, which here is part of the first name.
  return [...new URLSearchParams(`&${encoded}`)]
}

function withoutStrayEscapes(encoded: string): string {
  // A byte that can begin a character, with as many as could continue it.
  return encoded.replace(/%[89a-f][\da-f](?:%[89ab][\da-f]){0,3}/gi, (escapes) => {
    const bytes = escapes.slice(1).split('%').map(hex => Number.parseInt(hex, 16))
    return encodeURIComponent(decodeLeniently(Uint8Array.from(bytes)))
  })
}

function withUtf8Escapes(encoded: string, charset = 'utf-8'): string {
  if (charset === 'utf-8') return encoded
  const decoder = new TextDecoder(charset)
  // Whole words, because the second byte of a character can be a plain letter.
  return encoded.replace(/%[!-%'-*,-<>-~]*/g, (word) => {
    const bytes = word.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
    return encodeURIComponent(decoder.decode(Uint8Array.from(bytes, byte => byte.charCodeAt(0))))
  })
}

/** The cookies of a request, in order and with repeats. */
export function parseCookies(headers: HeaderPairs): [name: string, value: string][] {
  return allHeaders(headers, 'cookie').flatMap(line => headerText(line).split(';')).filter(cookie => cookie.trim() !== '').map((cookie) => {
    const equals = cookie.indexOf('=')
    return [cookie.slice(0, Math.max(equals, 0)).trim(), cookie.slice(equals + 1).trim()]
  })
}

/** The host that was called, with its port if one was given. A full URL outranks the Host header (RFC 9112, section 3.2.2). */
export function hostOf({ url, rawHeaders }: { url: string, rawHeaders: HeaderPairs }): string | undefined {
  return (/^[a-z][a-z\d+.-]*:\/\/(?:[^/?@]*@)?([^/?]*)/i.exec(url)?.[1] ?? firstHeader(rawHeaders, 'host'))?.toLowerCase()
}

/** Escapes that are not valid UTF-8 stay as they are. */
export function percentDecoded(text: string): string {
  if (!text.includes('%')) return text
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes)
    }
    catch {
      return escapes
    }
  })
}

export function percentEncodeByte(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`
}
