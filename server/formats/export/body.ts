import { isUtf8 } from 'node:buffer'
import type { Readable } from 'node:stream'
import { isText } from '../../inspect/text.ts'

/** Whether a body is text must be known before it is written, so a larger one is always base64. */
const MAX_TEXT_BYTES = 1024 * 1024

/** A body's exact bytes, as text that any JSON or CSV file can carry. */
export interface EncodedBody {
  encoding: 'utf8' | 'base64'
  /** In pieces. Base64 needs no escaping, and text comes as a single piece. */
  pieces: Iterable<string> | AsyncIterable<string>
  close: () => void
}

export async function encodeBody(stream: Readable, length: number): Promise<EncodedBody> {
  const close = (): void => void stream.destroy()
  if (length > MAX_TEXT_BYTES) return { encoding: 'base64', pieces: stream.setEncoding('base64'), close }
  const bytes = length === 0 ? Buffer.alloc(0) : Buffer.concat(await stream.toArray() as Buffer[])
  const encoding = isUtf8(bytes) && isText({ bytes, isPartial: false, contentType: undefined }) ? 'utf8' : 'base64'
  return { encoding, pieces: [bytes.toString(encoding)], close }
}

/** The value as JSON, with each of these bodies in it written as a string, piece by piece. */
export async function* streamJson(value: object, bodies: EncodedBody[]): AsyncGenerator<string> {
  const marker = crypto.randomUUID()
  const inOrder: EncodedBody[] = []
  const json = JSON.stringify(value, (_key, member: unknown) => {
    const body = bodies.find(body => body === member)
    return body && inOrder.push(body) ? marker : member
  })
  for (const [index, text] of json.split(marker).entries()) {
    yield text
    for await (const piece of inOrder[index]?.pieces ?? []) yield JSON.stringify(piece).slice(1, -1)
  }
}
