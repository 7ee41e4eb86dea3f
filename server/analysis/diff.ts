import { createHash } from 'node:crypto'
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff'
import { headerText } from '#shared/headers.ts'
import { formatJson } from '#shared/json-text.ts'
import { Overloaded, Refusal } from '../base/errors.ts'
import type { StoredRequest } from '../base/model.ts'
import type { ScanningReader } from '../store/scanning/reader.ts'
import { readContent } from './content.ts'
import { threadMs } from './cpu-time.ts'

const TIME_LIMIT_MS = 3000

/** A unified diff of the request line, the headers and the body. JSON is laid out first, so that spacing alone does not show. */
export async function diffRequests(reader: ScanningReader, [from, to]: [StoredRequest, StoredRequest]): Promise<string> {
  const [before, after] = [await asText(reader, from), await asText(reader, to)]
  if (before === after) return ''
  const startedAt = threadMs()
  const patch = createTwoFilesPatch(from.id, to.id, before, after, undefined, undefined, { context: 2, timeout: TIME_LIMIT_MS, headerOptions: FILE_HEADERS_ONLY })
  // The library goes by the clock.
  if (patch === undefined && threadMs() - startedAt < TIME_LIMIT_MS / 4) throw new Overloaded('The server was too busy to compare these requests.')
  if (patch === undefined) throw new Refusal(400, 'These requests differ in too many lines to be compared. Query the fields that matter instead.')
  return patch
}

async function asText(reader: ScanningReader, request: StoredRequest): Promise<string> {
  const head = [`${request.method} ${request.url}`, ...request.rawHeaders.map(([name, value]) => `${name}: ${headerText(value)}`)].join('\n')
  const { text, isCut } = await readContent(reader, { ...request, response: null })
  if (text !== undefined && !isCut) return `${head}\n\n${formatJson(text).formatted ?? text}\n`
  const hash = createHash('sha256')
  for (const chunk of await reader.wholeBodyOf(request)) hash.update(chunk)
  return `${head}\n\n(${request.body?.length} ${text === undefined ? 'binary bytes' : 'bytes, too many to compare by line'}, SHA-256 ${hash.digest('hex')})\n`
}
