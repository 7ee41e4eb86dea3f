// Reads a body of any size as JSON-RPC, without holding it whole or keeping the event loop.
import type { HeaderPairs } from '#shared/headers.ts'
import type { Rpc } from '#shared/rpc.ts'
import { codingsOf, DecodeError, decompress, type Chunks } from '../inspect/decompress.ts'
import { AnswerReader } from '../inspect/rpc/answer.ts'
import { withEnding } from '../inspect/rpc/ending.ts'
import { readMessage, type ReadMessage } from '../inspect/rpc/message.ts'
import { resultsOf, type Result, type Settlement } from '../inspect/rpc/settle.ts'
import { MAX_WHOLE_BYTES, Skimmer } from '../inspect/rpc/skim.ts'
import type { Message, PendingBody, RecordedResponse } from '../base/model.ts'
import type { Store } from '../store/store.ts'

/** What a compressed body is unpacked to at most. */
export const MAX_UNPACKED_BYTES = 64 * 1024 * 1024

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

async function open(store: Store, body: PendingBody | null): Promise<Chunks> {
  return body === null ? [] : store.openPending(body)
}
