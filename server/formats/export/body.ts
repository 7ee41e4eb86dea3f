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

/** A body that is whole in memory. */
export interface SmallBody extends Pick<EncodedBody, 'encoding'> {
  text: string
}

export function encodeBytes(bytes: Buffer): SmallBody {
  const encoding = bytes.length === 0 ? 'utf8' : encodingOf(bytes)
  return { encoding, text: bytes.toString(encoding) }
}

/** For a value that is to be written as JSON: the text itself, or else what `streamJson` writes in its place. */
export function textOf(body: EncodedBody | SmallBody): EncodedBody | string {
  return 'text' in body ? body.text : body
}

export async function encodeBody(stream: Readable, length: number): Promise<EncodedBody> {
  const close = (): void => void stream.destroy()
  if (length > MAX_TEXT_BYTES) return { encoding: 'base64', pieces: stream.setEncoding('base64'), close }
  const { encoding, text } = encodeBytes(length === 0 ? Buffer.alloc(0) : Buffer.concat(await stream.toArray() as Buffer[]))
  return { encoding, pieces: [text], close }
}

export function encodingOf(bytes: Buffer): EncodedBody['encoding'] {
  return isUtf8(bytes) && isText({ bytes, isPartial: false, contentType: undefined }) ? 'utf8' : 'base64'
}

type Streamed = EncodedBody | AsyncIterable<object>

/** The value as JSON. Each of these members is written piece by piece: a body as a string, and a list as an array. */
export async function* streamJson(value: object, streamed: (Streamed | undefined)[]): AsyncGenerator<string> {
  const marker = crypto.randomUUID()
  const inOrder: Streamed[] = []
  const json = JSON.stringify(value, (_key, member: unknown) => {
    const found = streamed.find(candidate => candidate === member)
    return found && inOrder.push(found) ? marker : member
  })
  for (const [index, text] of json.split(`"${marker}"`).entries()) {
    const member = inOrder[index]
    if (!member) return yield text
    const isBody = 'pieces' in member
    let separator = ''
    yield text + (isBody ? '"' : '[')
    for await (const piece of isBody ? member.pieces : member) {
      yield isBody ? JSON.stringify(piece).slice(1, -1) : separator + JSON.stringify(piece)
      separator = ','
    }
    yield isBody ? '"' : ']'
  }
}
