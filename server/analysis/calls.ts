// Reads a call's arguments and results in full, from whichever bodies hold them.
import { hash } from 'node:crypto'
import { fieldsIn } from '#shared/ask.ts'
import { parseKeepingDigits, rawNumber } from '#shared/long-numbers.ts'
import { hostOf, splitTarget } from '#shared/request-target.ts'
import { membersOf, type ApiCall } from '#shared/rpc.ts'
import { withSortedKeys } from '#shared/sorted-json.ts'
import { readDecoded } from '../inspect/body.ts'
import { AnswerReader, isEventStream } from '../inspect/rpc/answer.ts'
import { fieldsOf, readMessage } from '../inspect/rpc/message.ts'
import { resultsOf } from '../inspect/rpc/settle.ts'
import type { Side, StoredRequest } from '../base/model.ts'
import type { ScanningReader } from '../store/scanning/reader.ts'

const MAX_READ_BYTES = 16 * 1024 * 1024

/** The filter for the requests that may have a list of tools as their result. */
export const TOOL_LISTS = 'rpc:tools/list -is:error'

export interface ToolDefinition {
  name: string
  /** Indented JSON, with its keys sorted. */
  definition: string
}

/** One answer to `tools/list`. */
export interface ToolPage {
  requestId: string
  at: number
  server: string
  conversation: string | null
  isFirst: boolean
  isLast: boolean
  digest: string
}

export async function readCall(reader: ScanningReader, { request, maxLength }: { request: StoredRequest, maxLength: number }): Promise<ApiCall> {
  const paired = request.rpc?.kind === 'response' ? undefined : await reader.pairOf(request)
  const [sent, answered] = [await decoded(reader, request, 'request'), paired ? await decoded(reader, paired, 'request') : await decoded(reader, request, 'response')]
  const headers = paired ? [] : request.response?.rawHeaders ?? []
  const ids = membersOf(request.rpc).map(({ id }) => id)
  const results: string[] = []
  const parts = new AnswerReader(headers, MAX_READ_BYTES, ({ text, bytes }) => {
    if (!isEventStream(headers) || resultsOf(readMessage(text, false), 0, 0).some(({ id }) => id === null || ids.includes(id))) results.push(bytes.toString())
  })
  parts.write(answered)
  parts.end()
  const texts = [sent.toString(), ...results]
  const [message = '', ...cut] = texts.map(text => text.slice(0, maxLength))
  return { message, results: cut, truncated: texts.some(text => text.length > maxLength) || [sent, answered].some(bytes => bytes.length >= MAX_READ_BYTES) }
}

/** Undefined if the request has no list for its result. */
export async function readToolPage(reader: ScanningReader, request: StoredRequest): Promise<(ToolPage & { tools: ToolDefinition[] }) | undefined> {
  const { message, results } = await readCall(reader, { request, maxLength: MAX_READ_BYTES })
  const id = membersOf(request.rpc).find(({ method }) => method === 'tools/list')?.id
  const withId = (texts: string[]): Record<string, unknown> => fieldsOf(texts.flatMap(text => [...fieldsIn(text, '[')?.values() ?? [text]]).map(parse).find(value => fieldsOf(value).id === id))
  const { tools: listed, nextCursor } = fieldsOf(withId(results).result)
  if (!Array.isArray(listed)) return undefined
  const tools = listed.map(tool => ({ name: String(fieldsOf(tool).name), definition: JSON.stringify(withSortedKeys(tool), undefined, 2) })).sort((a, b) => a.name < b.name ? -1 : 1)
  return {
    requestId: request.id,
    at: request.createdAt,
    server: serverOf(request),
    conversation: request.rpc?.conversation ?? null,
    isFirst: (fieldsOf(withId([message]).params).cursor ?? null) === null,
    isLast: (nextCursor ?? null) === null,
    digest: hash('sha256', JSON.stringify(tools)),
    tools,
  }
}

/** Behind a capture URL there is one server for each path, whichever transport its clients use. */
export function serverOf(request: Pick<StoredRequest, 'source' | 'url' | 'rawHeaders'>): string {
  const { path } = splitTarget(request)
  if (request.source === 'stdio') return decodeURIComponent(path.slice(1))
  return request.source === 'capture' ? path.replace(/^\/~[\w-]{22}\/.*/s, '/') : `${hostOf(request) ?? ''}${path}`
}

async function decoded(reader: ScanningReader, request: StoredRequest, side: Side): Promise<Buffer> {
  return (await readDecoded(() => reader.bodyOf(request, side), (side === 'request' ? request : request.response)?.rawHeaders ?? [], MAX_READ_BYTES)).bytes
}

function parse(text: string): unknown {
  try {
    return parseKeepingDigits(text, rawNumber)
  }
  catch {
    return undefined
  }
}
