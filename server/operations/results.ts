// What a handler can return beside plain JSON. The HTTP layer knows how to send each.
import type { Endpoint } from '../base/model.ts'
import type { ReadableBody } from './bodies.ts'

/** A JSON array that can be larger than the server should hold at once. It is read as it is sent. */
export class StreamedList<Item> {
  readonly batches: AsyncIterable<Item[]>

  constructor(batches: AsyncIterable<Item[]>) {
    this.batches = batches
  }
}

export function streamList<Row, Item>(batches: AsyncIterable<Row[]>, toItem: (row: Row) => Item): StreamedList<Item> {
  async function* converted(): AsyncGenerator<Item[]> {
    for await (const batch of batches) yield batch.map(toItem)
  }
  return new StreamedList(converted())
}

type OrStreamed<Value> = Value extends (infer Item)[] ? Value | StreamedList<Item> : Value

/** A reply that is a list can be streamed, and so can a list that is one of the reply's fields. */
export type Streamable<Reply> = Reply extends unknown[]
  ? OrStreamed<Reply>
  : { [Field in keyof Reply]: OrStreamed<Reply[Field]> }

/** The server's own text. */
interface TextResult {
  kind: 'text'
  contentType: string
  text: string
  fileName?: string
}

/** One of the server's own files, as a download. */
export interface FileResult {
  kind: 'file'
  contentType: string
  path: string
  length: number
}

/** Content that holds what strangers sent, and so is served in a sandbox. */
export interface UntrustedResult {
  kind: 'untrusted'
  contentType: string
  content: AsyncIterable<Buffer | string>
  length?: number
  /** Makes it a download. It must be safe to put between quotes. */
  fileName?: string | undefined
  /** The name that its sender gave it, which can be any text. */
  sendersFileName?: string | null
  /** Nothing else holds the chunks, so the memory of each can be freed once it is sent. */
  ownsChunks?: true
}

/** A stored body as a download, of which the caller can ask for a range. */
export interface BodyResult {
  kind: 'body'
  body: ReadableBody
  decoded: boolean
}

/** The events of the caller's session, or of one of its endpoints. */
interface EventsResult {
  kind: 'events'
  endpoint?: Endpoint
}

export type MediaResult = TextResult | FileResult | UntrustedResult | BodyResult | EventsResult
