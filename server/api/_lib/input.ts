import { getHeader, getQuery, type H3Event } from 'h3'
import type * as z from 'zod'
import { formatBytes } from '#shared/format.ts'
import { parseKeepingDigits, rawNumber } from '#shared/long-numbers.ts'
import { describeIssues } from '#shared/schemas/issues.ts'
import { decodeFile } from '#shared/text-encoding.ts'
import { errorMessage, Refusal } from '#server/base/errors.ts'
import type { Lease } from '#server/base/fairness/memory.ts'
import { callerAddress } from './caller.ts'

export interface BodyLimit {
  bytes: number
  /** What to do about a body that is larger. */
  cure: string
}

/** Room for the largest canned response, with every character escaped. */
const DEFAULT_LIMIT: BodyLimit = { bytes: 8 * 1024 * 1024, cure: 'Send less.' }

/** Room for the longest line that the wrapper sends, with every character escaped. */
export const LINES_LIMIT: BodyLimit = { ...DEFAULT_LIMIT, bytes: 24 * 1024 * 1024 }

/** For routes that anyone may call. */
export const SMALL_LIMIT: BodyLimit = { ...DEFAULT_LIMIT, bytes: 16 * 1024 }

export function readQuery<Schema extends z.ZodType>(event: H3Event, schema: Schema): z.output<Schema> {
  return validate(schema, getQuery(event))
}

/** The body as JSON, whatever type it declares: `curl -d` calls it a form. No body is an empty object. */
export function readJson<Schema extends z.ZodType>(event: H3Event, schema: Schema, limit = DEFAULT_LIMIT): Promise<z.output<Schema>> {
  return parseJsonBody(event, bodyChunks(event), schema, limit)
}

/** The same, except that a long number is kept for JSON.stringify to write as it was sent. */
export async function readExactJson<Schema extends z.ZodType>(event: H3Event, schema: Schema, limit: BodyLimit): Promise<z.output<Schema>> {
  return validate(schema, parseJson(await readWhole(event, bodyChunks(event), limit), text => parseKeepingDigits(text, rawNumber)))
}

export async function parseJsonBody<Schema extends z.ZodType>(event: H3Event, body: AsyncIterable<Buffer>, schema: Schema, limit: BodyLimit): Promise<z.output<Schema>> {
  return validate(schema, parseJson(await readWhole(event, body, limit)))
}

async function readWhole(event: H3Event, body: AsyncIterable<Buffer>, limit: BodyLimit): Promise<Buffer> {
  const tooLarge = (): Refusal => new Refusal(413, `This route takes a body of at most ${formatBytes(limit.bytes)}. ${limit.cure}`)
  const expectedBytes = Number(getHeader(event, 'content-length') ?? 0)
  if (expectedBytes > limit.bytes) throw tooLarge()
  const spool = event.context.services.store.newSpool({ lease: leaseUntilAnswered(event), expectedBytes })
  for await (const chunk of body) {
    if (spool.length + chunk.length > limit.bytes) throw tooLarge()
    await spool.write(chunk)
  }
  const { body: whole } = await spool.finish()
  return Buffer.isBuffer(whole) ? whole : Buffer.alloc(0)
}

/** A caller whose session is not known yet counts by its address. */
function leaseUntilAnswered(event: H3Event): Lease {
  const { services, sessionId, key } = event.context
  const lease = services.memory.lease(sessionId ?? key?.sessionId ?? callerAddress(event))
  if (event.node.res.closed) lease.release()
  else event.node.res.once('close', lease.release)
  return lease
}

/** The body as it arrives. A reader that stops early leaves the connection able to carry the refusal. */
export async function* bodyChunks(event: H3Event): AsyncGenerator<Buffer> {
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

export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input)
  if (!result.success) throw new Refusal(400, describeIssues(result.error))
  return result.data
}

function parseJson(bytes: Buffer, parse: (text: string) => unknown = JSON.parse): unknown {
  try {
    const text = decodeFile(bytes)
    return text.trim() === '' ? {} : parse(text)
  }
  catch (error) {
    throw new Refusal(400, `The body is not valid JSON: ${errorMessage(error)}.`)
  }
}
