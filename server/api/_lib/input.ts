// Reads and validates what an operation declares that it takes.
import { getHeader, getQuery, type H3Event } from 'h3'
import type * as z from 'zod'
import { formatBytes } from '#shared/format.ts'
import { mediaType } from '#shared/headers.ts'
import { parseKeepingDigits, rawNumber } from '#shared/long-numbers.ts'
import type { BodyLimit, Operation } from '#shared/operations/operation.ts'
import { describeIssues, fieldErrorsOf } from '#shared/schemas/issues.ts'
import { decodeFile } from '#shared/text-encoding.ts'
import { errorMessage, Refusal, refuseFields } from '#server/base/errors.ts'
import type { Lease } from '#server/base/fairness/memory.ts'
import { addressesOf } from '#server/base/http/addresses.ts'
import { ByteReader } from '#server/inspect/wire/byte-reader.ts'

type Chunks = AsyncIterable<Buffer>

interface SentInput {
  query?: unknown
  body?: unknown
  upload?: Chunks
}

/** Room for the largest canned response, with every character escaped. */
const DEFAULT_LIMIT: BodyLimit = { bytes: 8 * 1024 * 1024 }

export async function readInput(event: H3Event, operation: Operation): Promise<SentInput> {
  if (operation.body && operation.upload) return readJsonOrUpload(event, operation)
  const query = readQuery(event, operation)
  if (operation.body) return { query, body: await readJson(event, operation, bodyChunks(event)) }
  if (operation.upload) return { query, upload: bodyChunks(event) }
  return { query }
}

export function readHeaders(event: H3Event, { requestHeaders = {} }: Operation): Record<string, string | undefined> {
  // h3's own getter would take an empty header for a missing one, and an empty If-Match for no condition.
  const { headers } = event.node.req
  return Object.fromEntries(Object.keys(requestHeaders).map(name => [name, headers[name.toLowerCase()]?.toString()]))
}

/** If the Content-Type names neither, the first byte decides, since no such upload begins with a brace. */
async function readJsonOrUpload(event: H3Event, operation: Operation): Promise<SentInput> {
  const type = mediaType(getHeader(event, 'content-type'))
  const reader = new ByteReader(bodyChunks(event))
  const startsWithBrace = async (): Promise<boolean> => (await reader.peek(1)).toString('latin1', 0, 1) === '{'
  const isJson = type.endsWith('json') || (type !== operation.upload && await startsWithBrace())
  if (isJson) return { body: await readJson(event, operation, reader.read()) }
  return { query: readQuery(event, operation), upload: reader.read() }
}

function readQuery(event: H3Event, { query }: Operation): unknown {
  return query && validate(query, getQuery(event))
}

/** The body as JSON, whatever type it declares: `curl -d` calls it a form. No body is an empty object. */
async function readJson(event: H3Event, operation: Operation, chunks: Chunks): Promise<unknown> {
  const bytes = await readWhole(event, chunks, operation.limit ?? DEFAULT_LIMIT)
  const json = parseJson(bytes, operation)
  return operation.body && validate(operation.body, json)
}

async function readWhole(event: H3Event, chunks: Chunks, limit: BodyLimit): Promise<Buffer> {
  const expectedBytes = Number(getHeader(event, 'content-length') ?? 0)
  if (expectedBytes > limit.bytes) throw tooLarge(limit)
  const spool = event.context.services.store.newSpool({ lease: leaseUntilAnswered(event), expectedBytes })
  for await (const chunk of chunks) {
    if (spool.length + chunk.length > limit.bytes) throw tooLarge(limit)
    await spool.write(chunk)
  }
  const { body } = await spool.finish()
  return Buffer.isBuffer(body) ? body : Buffer.alloc(0)
}

function tooLarge({ bytes, cure = 'Send less.' }: BodyLimit): Refusal {
  return new Refusal(413, `This route takes a body of at most ${formatBytes(bytes)}. ${cure}`)
}

/** A caller whose session is not known yet counts by its address. */
function leaseUntilAnswered(event: H3Event): Lease {
  const { services, actor, session } = event.context
  const sessionId = actor.kind === 'key' ? actor.key.sessionId : session?.id
  const lease = services.memory.lease(sessionId ?? addressesOf(event.node.req, services.config).remoteIp)
  if (event.node.res.closed) lease.release()
  else event.node.res.once('close', lease.release)
  return lease
}

/** The body as it arrives. A reader that stops early leaves the connection able to carry the refusal. */
async function* bodyChunks(event: H3Event): AsyncGenerator<Buffer> {
  const request = event.node.req
  const chunks = request.iterator({ destroyOnReturn: false }) as AsyncIterator<Buffer>
  try {
    while (true) {
      const stall = setTimeout(() => request.destroy(), event.context.services.config.uploadTimeout)
      const next = await chunks.next().finally(() => clearTimeout(stall))
      if (next.done) return
      yield next.value
    }
  }
  catch {
    throw new Refusal(400, 'The connection broke before the body was complete.')
  }
  finally {
    await chunks.return?.()
  }
}

function validate(schema: z.ZodType, input: unknown): unknown {
  const result = schema.safeParse(input)
  if (!result.success) throw refuseFields(400, describeIssues(result.error), fieldErrorsOf(result.error))
  return result.data
}

function parseJson(bytes: Buffer, { keepsLongNumbers }: Operation): unknown {
  try {
    const text = decodeFile(bytes)
    if (text.trim() === '') return {}
    return keepsLongNumbers ? parseKeepingDigits(text, rawNumber) : JSON.parse(text)
  }
  catch (error) {
    throw new Refusal(400, `The body is not valid JSON: ${errorMessage(error)}.`)
  }
}
