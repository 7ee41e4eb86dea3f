// Replies that can be larger than the server should hold at once.
import { pipeline } from 'node:stream/promises'
import type { H3Event } from 'h3'
import { isClientGone } from '#server/base/http/client-left.ts'

/** A reply up to this leaves whole, so that a failure on the way is still a proper error. */
const WHOLE_LENGTH = 1024 * 1024
const WRITE_LENGTH = 64 * 1024

type Batches<Item> = AsyncIterable<Item[]>

export function sendJsonArray<Item>(event: H3Event, batches: Batches<Item>, toShape: (item: Item) => unknown): Promise<void> {
  return sendJsonText(event, jsonArray(batches, toShape))
}

export async function* jsonArray<Item>(batches: Batches<Item>, toShape: (item: Item) => unknown): AsyncGenerator<string> {
  let separator = ''
  yield '['
  for await (const batch of batches) {
    if (batch.length === 0) continue
    yield separator + JSON.stringify(batch.map(toShape)).slice(1, -1)
    separator = ','
  }
  yield ']'
}

/** A failure after the start has left breaks the connection, so that no caller takes a part for the whole. */
export async function sendJsonText(event: H3Event, pieces: AsyncGenerator<string>): Promise<void> {
  const { res } = event.node
  const start = await gather(pieces, WHOLE_LENGTH)
  res.setHeader('Content-Type', 'application/json')
  if (start.isLast) return void res.end(start.text)

  async function* rest(): AsyncGenerator<string> {
    for (let piece = start; ; piece = await gather(pieces, WRITE_LENGTH)) {
      yield piece.text
      if (piece.isLast) return
    }
  }
  try {
    await pipeline(rest, res)
  }
  catch (error) {
    if (!isClientGone(error)) throw error
  }
  finally {
    await pieces.return(undefined)
  }
}

async function gather(pieces: AsyncGenerator<string>, length: number): Promise<{ text: string, isLast: boolean }> {
  let text = ''
  while (text.length < length) {
    const next = await pieces.next()
    if (next.done) return { text, isLast: true }
    text += next.value
  }
  return { text, isLast: false }
}
