import { validateHeaderName, validateHeaderValue } from 'node:http'
import { firstHeader, headerList, HTTP_TOKEN, type HeaderPairs } from '#shared/headers.ts'
import { Unsendable } from '../failures.ts'
import { pathOf, type Outgoing } from '../outgoing.ts'

const SENDABLE_PATH = /^[\x21-\xFF]+$/

/** Strings have a character for each byte. */
export type WireParts = (string | Buffer)[]

/** Turns one request into what goes on the wire. It throws at anything that would change how the request is read. */
export class RequestWriter {
  readonly method: string
  readonly offersUpgrade: boolean
  readonly isPersistent: boolean
  readonly #isChunked: boolean
  #unsentHead: string

  constructor({ url, method, rawHeaders, content }: Outgoing, connection: 'keep-alive' | 'close') {
    const path = pathOf(url)
    if (!HTTP_TOKEN.test(method)) throw new Unsendable('The method has a character that HTTP does not allow.')
    if (!SENDABLE_PATH.test(path)) throw new Unsendable('The URL has a character that must be percent-encoded.')

    const lacks = (name: string): boolean => firstHeader(rawHeaders, name) === undefined
    const isEmpty = Buffer.isBuffer(content) && content.length === 0
    const fields = [...rawHeaders]
    if (lacks('connection')) fields.push(['Connection', connection])
    if (!isEmpty && lacks('content-length') && lacks('transfer-encoding')) fields.push(['Transfer-Encoding', 'chunked'])

    this.method = method.toUpperCase()
    this.offersUpgrade = !lacks('upgrade')
    this.isPersistent = !headerList(fields, 'connection').includes('close')
    this.#isChunked = headerList(fields, 'transfer-encoding').includes('chunked')
    this.#unsentHead = `${this.method} ${path} HTTP/1.1\r\n${formatChecked(fields)}\r\n`
  }

  /** The head goes along with the first piece. */
  piece(chunk: Buffer | undefined): WireParts {
    const parts: WireParts = this.#unsentHead ? [this.#unsentHead] : []
    this.#unsentHead = ''
    if (!chunk?.length) return parts
    return this.#isChunked ? [...parts, `${chunk.length.toString(16)}\r\n`, chunk, '\r\n'] : [...parts, chunk]
  }

  lastPiece(chunk: Buffer | undefined, trailers: HeaderPairs): WireParts {
    const parts = this.piece(chunk)
    return this.#isChunked ? [...parts, `0\r\n${formatChecked(trailers)}\r\n`] : parts
  }
}

function formatChecked(fields: HeaderPairs): string {
  let text = ''
  for (const [name, value] of fields) {
    validateHeaderName(name)
    validateHeaderValue(name, value)
    text += `${name}: ${value}\r\n`
  }
  return text
}
