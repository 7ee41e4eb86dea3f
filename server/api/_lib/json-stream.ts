// Replies that can be larger than the server should hold at once.
import { pipeline } from 'node:stream/promises'
import type { H3Event } from 'h3'
import { isClientGone } from '#server/base/http/client-left.ts'
import { StreamedList } from '#server/operations/results.ts'

/** A reply up to this leaves whole, so that a failure on the way is still a proper error. */
const WHOLE_LENGTH = 1024 * 1024
const WRITE_LENGTH = 64 * 1024

export function isStreamed(result: unknown): result is object {
  if (typeof result !== 'object' || result === null) return false
  return result instanceof StreamedList || Object.values(result).some(field => field instanceof StreamedList)
}

/** A failure after the start has left breaks the connection, so that no caller takes a part for the whole. */
export async function sendStreamedJson(event: H3Event, result: object): Promise<void> {
  const { res } = event.node
  const pieces = result instanceof StreamedList ? writeList(result) : writeObject(result)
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

async function* writeList({ batches }: StreamedList<unknown>): AsyncGenerator<string> {
  let separator = ''
  yield '['
  for await (const batch of batches) {
    if (batch.length === 0) continue
    yield separator + JSON.stringify(batch).slice(1, -1)
    separator = ','
  }
  yield ']'
}

/** Each field is written only when those before it have been, so it can report on a list that it follows. */
async function* writeObject(fields: object): AsyncGenerator<string> {
  let separator = ''
  yield '{'
  for (const [name, value] of Object.entries(fields)) {
    if (value === undefined) continue
    yield `${separator}${JSON.stringify(name)}:`
    if (value instanceof StreamedList) yield* writeList(value)
    else yield JSON.stringify(value)
    separator = ','
  }
  yield '}'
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
