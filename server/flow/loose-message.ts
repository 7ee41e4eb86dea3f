// Messages that were not HTTP requests of their own, in the form of one.
import { toByteString, type HeaderPairs } from '#shared/headers.ts'
import { CONVERSATION_HEADER } from '#shared/rpc.ts'
import type { Arrival } from './pipeline.ts'
import type { RecordedResponse } from '../base/model.ts'
import { inMemory } from '../store/bodies/spool.ts'

const JSON_TYPE: HeaderPairs = [['Content-Type', 'application/json']]

export interface LooseMessage extends Pick<Arrival, 'source' | 'receivedAt' | 'addresses'> {
  method: string
  url: string
  conversation: string | null | undefined
  headers?: HeaderPairs
  bytes: Buffer
  /** Of the whole, if `bytes` are only its start. */
  length?: number | undefined
}

export function toArrival({ method, url, conversation, headers = [], bytes, length = 0, ...rest }: LooseMessage): Arrival {
  const rawHeaders: HeaderPairs = [...JSON_TYPE, ...headers, ...conversation ? [[CONVERSATION_HEADER, toByteString(conversation)] as [string, string]] : []]
  const originalLength = length > bytes.length ? length : undefined
  return { ...rest, head: { method, url, httpVersion: '1.1', rawHeaders }, content: inMemory(bytes), trailers: [], outcome: originalLength ? 'too-large' : 'complete', originalLength, response: null }
}

/** There was no status. 200 stands for "a result came", and the result says how the call went. */
export function toResponse(bytes: Buffer, durationMs: number, originalLength?: number): RecordedResponse<Buffer> {
  return { status: 200, rawHeaders: JSON_TYPE, body: bytes, durationMs: Math.max(0, Math.round(durationMs * 1000) / 1000), error: null, originalLength }
}
