import { createHash } from 'node:crypto'
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff'
import type { Content } from '#shared/filter/subject.ts'
import { headerText } from '#shared/headers.ts'
import { formatJson } from '#shared/json-text.ts'
import { Overloaded, Refusal } from '../base/errors.ts'
import type { StoredRequest } from '../base/model.ts'
import type { ScanningReader } from '../store/scanning/reader.ts'
import { readContent } from './content.ts'
import { threadMs } from './cpu-time.ts'

const TIME_LIMIT_MS = 3000

interface Side {
  request: StoredRequest
  text: string | undefined
  isCut: Content['isCut']
  hash: string
}

/** A unified diff of the request line, the headers and the body. JSON is laid out first, so that spacing alone does not show. */
export async function diffRequests(reader: ScanningReader, [from, to]: [StoredRequest, StoredRequest]): Promise<string> {
  const [before, after] = await asTexts(reader, from, to)
  if (before === after) return ''
  const startedAt = threadMs()
  const patch = createTwoFilesPatch(from.id, to.id, before, after, undefined, undefined, { context: 2, timeout: TIME_LIMIT_MS, headerOptions: FILE_HEADERS_ONLY })
  // The library goes by the clock.
  if (patch === undefined && threadMs() - startedAt < TIME_LIMIT_MS / 4) throw new Overloaded('The server was too busy to compare these requests.')
  if (patch === undefined) throw new Refusal(400, 'These requests differ in too many lines to be compared. Query the fields that matter instead.')
  return patch
}

async function asTexts(reader: ScanningReader, from: StoredRequest, to: StoredRequest): Promise<[string, string]> {
  const first = await readSide(reader, from)
  const second = await readSide(reader, to)
  // Different bytes can decode alike: every one that does not fit the charset becomes U+FFFD.
  const mayHideBytes = first.text === second.text || [first, second].some(({ text }) => text?.includes('\uFFFD'))
  const needsHashes = mayHideBytes && first.hash !== second.hash
  return [asText(first, needsHashes), asText(second, needsHashes)]
}

async function readSide(reader: ScanningReader, request: StoredRequest): Promise<Side> {
  const { text, isCut } = await readContent(reader, { ...request, response: null })
  const hash = createHash('sha256')
  if (request.body) for (const chunk of await reader.wholeBodyOf(request)) hash.update(chunk)
  return { request, text, isCut, hash: hash.digest('hex') }
}

function asText({ request, text, isCut, hash }: Side, needsHash: boolean): string {
  const headers = request.rawHeaders.map(([name, value]) => `${name}: ${headerText(value)}`)
  const head = [`${request.method} ${request.url}`, ...headers].join('\n')
  const summary = (unit: string): string => `(${request.body?.length ?? 0} ${unit}, SHA-256 ${hash})\n`
  if (text === undefined) return `${head}\n\n${summary('binary bytes')}`
  if (isCut) return `${head}\n\n${summary('bytes, too many to compare by line')}`
  return `${head}\n\n${formatJson(text).formatted ?? text}\n${needsHash ? summary('bytes') : ''}`
}
