// What a request asks for, without what differs each time that the same is asked: ids, progress tokens, headers, the order of keys.
import { createHash, type Hash } from 'node:crypto'
import { parseKeepingDigits, rawNumber } from '#shared/long-numbers.ts'
import { splitTarget } from '#shared/request-target.ts'
import type { RpcMessage } from '#shared/rpc.ts'
import { withSortedKeys } from '#shared/sorted-json.ts'
import type { ExaminedRequest } from '../base/model.ts'
import { readDecoded } from './body.ts'
import { fieldsOf } from './rpc/message.ts'

const MAX_PARSED_BYTES = 16 * 1024 * 1024

export interface Digests {
  whole: string
  /** For a batch, the digest that each call in it would have if it had come alone. */
  members: (string | undefined)[] | undefined
}

export async function digestsOf(request: ExaminedRequest, body: Iterable<Buffer>): Promise<Digests> {
  const { rpc } = request
  const message = rpc && (rpc.members || hasEssence(rpc)) ? await parse(request, body) : undefined
  const digestOfCall = (call: RpcMessage, fields: unknown): string | undefined => {
    const essence = fields !== undefined && hasEssence(call) ? essenceOf(call, fields) : undefined
    return essence && begin(request, essence).digest('hex')
  }
  return {
    whole: (rpc && digestOfCall(rpc, message)) ?? digestOfBytes(request, body),
    members: rpc?.members?.map((member, index) => digestOfCall(member, Array.isArray(message) ? message[index] : undefined)),
  }
}

function hasEssence({ kind }: RpcMessage): boolean {
  return kind === 'request' || kind === 'hook'
}

function digestOfBytes(request: ExaminedRequest, body: Iterable<Buffer>): string {
  const digest = begin(request, null)
  for (const chunk of body) digest.update(chunk)
  return digest.digest('hex')
}

/** Saved rules hold fingerprints, so what goes into a digest must not change. */
function begin(request: ExaminedRequest, essence: string | null): Hash {
  const { method, source } = request
  const { origin, path, query } = splitTarget(request)
  // The query of an HTTP+SSE message names its conversation.
  const ownQuery = essence ? query.replace(/(?:^|&)session_?id=[^&]*/i, '') : query
  return createHash('sha256')
    .update(JSON.stringify([source, method, source === 'proxy' ? origin : null]))
    .update(JSON.stringify([path, ownQuery, essence]))
}

/** Undefined if it is too large or too deep. Only the same bytes then count as the same. */
async function parse({ rawHeaders }: ExaminedRequest, body: Iterable<Buffer>): Promise<unknown> {
  const { bytes } = await readDecoded(async () => body, rawHeaders, MAX_PARSED_BYTES)
  return unlessTooMuch(() => parseKeepingDigits(bytes.toString(), rawNumber))
}

function essenceOf({ kind }: RpcMessage, fields: unknown): string | undefined {
  const message = fieldsOf(fields)
  const params = Array.isArray(message.params) ? message.params : { ...fieldsOf(message.params), _meta: undefined }
  // The model words a command's description anew each time, and it has no effect.
  const input = message.tool_name === 'Bash' ? { ...fieldsOf(message.tool_input), description: undefined } : message.tool_input
  const essence = kind === 'request' ? [message.method, params] : [message.hook_event_name, message.cwd, message.tool_name, input]
  return unlessTooMuch(() => JSON.stringify(withSortedKeys(essence)))
}

function unlessTooMuch<Result>(work: () => Result): Result | undefined {
  try {
    return work()
  }
  catch {
    return undefined
  }
}
