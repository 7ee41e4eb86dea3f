import { randomUUID } from 'node:crypto'
import { toByteString } from '#shared/headers.ts'
import { PSEUDO_METHODS, type ApiCall } from '#shared/rpc.ts'
import type { Call } from '#shared/schemas/calls.ts'
import { limitFor, overLimit } from '../record/body-limits.ts'
import { Refusal } from '../base/errors.ts'
import type { Addresses } from '../base/http/addresses.ts'
import { fieldsOf } from '../inspect/rpc/message.ts'
import type { Endpoint, StoredRequest } from '../base/model.ts'
import { toArrival, toResponse } from '../flow/arrival.ts'
import type { Core } from '../core.ts'
import type { Services } from './services.ts'

const MAX_SHOWN_LENGTH = 2 * 1024 * 1024

/** Stores calls that an agent made itself as the JSON-RPC that they would have been, so that every view takes them. All are stored, or none. */
export async function recordCalls(services: Services, endpoint: Endpoint, calls: Call[], caller: { addresses: Addresses, agent: string | undefined }): Promise<void> {
  const limit = limitFor(services, endpoint.settings.redact)
  await services.flow.recordAll(endpoint, calls.map((call) => {
    const { tool, method = 'tools/call', conversation, latencyMs, timestamp = services.clock() - Math.round(Math.min(latencyMs, 1e9)) } = call
    const id = randomUUID().slice(0, 8)
    const params = { [method.startsWith('resources/') ? 'uri' : 'name']: tool, arguments: call.arguments }
    const [bytes, result] = [{ method, params }, { result: resultOf(call) }].map(fields => Buffer.from(JSON.stringify({ jsonrpc: '2.0', id, ...fields }))) as [Buffer, Buffer]
    if (Math.max(bytes.length, result.length) > limit) throw overLimit(services, limit)
    const agent = call.client === undefined ? caller.agent : toByteString(call.client)
    const message = { source: 'ingest', receivedAt: timestamp, addresses: caller.addresses, method: PSEUDO_METHODS.call, url: '/', conversation, bytes } as const
    return { ...toArrival({ ...message, headers: agent ? [['User-Agent', agent]] : [] }), response: toResponse(result, latencyMs), rpc: { known: { tool } } }
  }))
}

export function readCall({ analyst }: Core, request: StoredRequest, maxLength = MAX_SHOWN_LENGTH): Promise<ApiCall> {
  if (!request.rpc) throw new Refusal(404, 'This request is not JSON-RPC. Read its body.')
  return analyst.run(request.sessionId, 'readCall', { request, maxLength })
}

/** A failure takes the form that MCP gives a tool's. */
function resultOf({ status, result = null }: Call): unknown {
  const { isError, error, message } = fieldsOf(result)
  if (status === 'ok' || isError === true) return result
  const text = [result, error, fieldsOf(error).message, message].find(candidate => typeof candidate === 'string') ?? JSON.stringify(result)
  return { isError: true, content: [{ type: 'text', text }], structuredContent: typeof result === 'string' ? undefined : result }
}
