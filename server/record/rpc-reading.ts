// Reads a body of any size as JSON-RPC, without holding it whole or keeping the event loop.
import type { HeaderPairs } from '#shared/headers.ts'
import type { Rpc } from '#shared/rpc.ts'
import { codingsOf, DecodeError, decompress, type Chunks } from '../inspect/decompress.ts'
import { AnswerReader } from '../inspect/rpc/answer.ts'
import { readMessage, type ReadMessage } from '../inspect/rpc/message.ts'
import { conversationIn } from '../inspect/rpc/recognise.ts'
import { resultsOf, type Result, type Settlement } from '../inspect/rpc/settle.ts'
import { MAX_WHOLE_BYTES, Skimmer } from '../inspect/rpc/skim.ts'
import type { Message, PendingBody, RecordedResponse } from '../base/model.ts'
import type { Store } from '../store/store.ts'

/** What a compressed body is unpacked to at most. */
export const MAX_UNPACKED_BYTES = 64 * 1024 * 1024

type Answered = Pick<RecordedResponse, 'status' | 'rawHeaders' | 'durationMs' | 'error' | 'by'>

export interface AnswerEnd {
  hasBody: boolean
  hasSenderLeft?: boolean
  isResumable?: boolean
}

export async function readRequestBody(store: Store, message: Message<PendingBody>, isExpected: boolean): Promise<ReadMessage | undefined> {
  const { body, rawHeaders } = message
  const isSmallAndPlain = Buffer.isBuffer(body) && body.length <= MAX_WHOLE_BYTES && codingsOf(rawHeaders).length === 0
  if (isSmallAndPlain) return readMessage(body.toString(), isExpected)
  const skimmer = new Skimmer()
  const isWhole = await feed(await open(store, body), rawHeaders, skimmer)
  return readMessage(isWhole ? skimmer.text() : undefined, isExpected)
}

/** For an answer that is whole. */
export async function settlementOf(store: Store, rpc: Rpc, response: RecordedResponse<PendingBody>, hasSenderLeft = false): Promise<Settlement> {
  const results: Result[] = []
  const reader = new AnswerReader(response.rawHeaders, 0, ({ text, length }) => {
    results.push(...resultsOf(readMessage(text, false), length, response.durationMs))
  })
  if (rpc.status === 'pending' && await feed(await open(store, response.body), response.rawHeaders, reader)) reader.end()
  return withEnding(rpc, results, response, { hasBody: response.body !== null, hasSenderLeft, isResumable: reader.isResumable })
}

export function withEnding(rpc: Rpc, results: Result[], response: Answered, ending: AnswerEnd): Settlement {
  const end = endOf(rpc, response, ending)
  return { results, end: end && { ...end, durationMs: response.durationMs }, conversation: conversationIn(response.rawHeaders) }
}

/** Says whether all of it could be read. */
export async function feed(chunks: Chunks, headers: HeaderPairs, reader: { write: (chunk: Buffer) => void }): Promise<boolean> {
  const codings = codingsOf(headers)
  let length = 0
  try {
    for await (const chunk of decompress(chunks, codings)) {
      if ((length += chunk.length) > MAX_UNPACKED_BYTES && codings.length > 0) return false
      reader.write(chunk)
    }
    return true
  }
  catch (error) {
    if (error instanceof DecodeError) return false
    throw error
  }
}

function endOf({ kind }: Rpc, { status, error, by }: Answered, { hasBody, hasSenderLeft, isResumable }: AnswerEnd): Omit<NonNullable<Settlement['end']>, 'durationMs'> | undefined {
  if (hasSenderLeft) return { failure: 'cancelled', error: 'Its sender hung up.' }
  // A server need not offer a stream, and says so with 405.
  if (kind === 'stream' && status > 0 && (status < 300 || status === 405)) return undefined
  if (status === 0 || status >= 300) return { failure: 'transport', error: error ?? `The answer was HTTP ${status}, without a result.` }
  // In both cases the result comes on another stream.
  if (status === 202 || isResumable) return undefined
  if (error) return { failure: 'transport', error }
  return hasBody && by === 'target' ? { failure: 'malformed', error: 'The answer holds no result for this request.' } : undefined
}

async function open(store: Store, body: PendingBody | null): Promise<Chunks> {
  return body === null ? [] : store.openPending(body)
}
