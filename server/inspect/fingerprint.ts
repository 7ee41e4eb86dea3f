// What a request asks for, without what differs each time that the same is asked: ids, progress tokens, headers, the order of keys.
import { createHash } from 'node:crypto'
import { parseKeepingDigits, rawNumber } from '#shared/long-numbers.ts'
import { splitTarget } from '#shared/request-target.ts'
import { withSortedKeys } from '#shared/sorted-json.ts'
import type { ExaminedRequest } from '../base/model.ts'
import { readDecoded } from './body.ts'
import { fieldsOf } from './rpc/message.ts'

const MAX_PARSED_BYTES = 16 * 1024 * 1024

export async function digestOf(request: ExaminedRequest, body: Iterable<Buffer>): Promise<string> {
  const { rpc, method, source } = request
  const { origin, path, query } = splitTarget(request)
  const digest = createHash('sha256').update(JSON.stringify([source, method, source === 'proxy' ? origin : null]))
  const essence = rpc?.kind === 'hook' || rpc?.kind === 'request' ? await essenceOf(request, body) : undefined
  // The query of an HTTP+SSE message names its conversation.
  digest.update(JSON.stringify([path, essence ? query.replace(/(?:^|&)session_?id=[^&]*/i, '') : query, essence ?? null]))
  if (!essence) for (const chunk of body) digest.update(chunk)
  return digest.digest('hex')
}

async function essenceOf({ rpc, rawHeaders }: ExaminedRequest, body: Iterable<Buffer>): Promise<string | undefined> {
  try {
    const message = fieldsOf(parseKeepingDigits((await readDecoded(async () => body, rawHeaders, MAX_PARSED_BYTES)).bytes.toString(), rawNumber))
    if (rpc?.kind === 'request') return JSON.stringify(withSortedKeys([message.method, Array.isArray(message.params) ? message.params : { ...fieldsOf(message.params), _meta: undefined }]))
    // The model words a command's description anew each time, and it has no effect.
    const input = message.tool_name === 'Bash' ? { ...fieldsOf(message.tool_input), description: undefined } : message.tool_input
    return JSON.stringify(withSortedKeys([message.hook_event_name, message.cwd, message.tool_name, input]))
  }
  catch {
    // Too large or too deep, so only the same bytes count as the same.
    return undefined
  }
}
