import type { SnippetFormat } from '#shared/api.ts'
import { headerList, HTTP_TOKEN, type HeaderPairs } from '#shared/headers.ts'
import { curl } from './curl.ts'
import { fetch } from './fetch.ts'
import { python } from './python.ts'
import type { Resend, SnippetWriter } from './snippet.ts'

const WRITERS: Record<SnippetFormat, SnippetWriter> = { curl, fetch, python }

/** These describe one connection, and the client that runs the snippet writes its own. */
const CONNECTION_HEADERS = ['host', 'content-length', 'transfer-encoding', 'trailer', 'te', 'connection', 'keep-alive', 'proxy-connection', 'upgrade', 'expect']

export function writeSnippet(format: SnippetFormat, resend: Resend): string {
  return WRITERS[format]({ ...resend, headers: endToEnd(resend.headers) })
}

function endToEnd(headers: HeaderPairs): HeaderPairs {
  const dropped = new Set([...CONNECTION_HEADERS, ...headerList(headers, 'connection')])
  return headers.filter(([name]) => HTTP_TOKEN.test(name) && !dropped.has(name.toLowerCase()))
}
