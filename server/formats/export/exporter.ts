import type { Readable } from 'node:stream'
import type { ApiMessage } from '#shared/traffic.ts'
import type { StoredRequest } from '../../base/model.ts'
import type { EncodedBody, SmallBody } from './body.ts'

export interface ExportedRequest {
  request: StoredRequest
  /** This server's, for a request whose target is only a path. */
  origin: string
  body: EncodedBody
  responseBody: EncodedBody
  /** The stored bytes once more, for a format that also writes them unpacked. */
  openResponseBody: () => Promise<Readable>
  /** Only for a WebSocket. */
  messages: AsyncIterable<ApiMessage> | undefined
}

export interface SmallExport extends Pick<ExportedRequest, 'request' | 'origin'> {
  body: SmallBody
  responseBody: SmallBody
}

export interface Exporter {
  contentType: string
  start: string
  separator: string
  end: string
  write: (exported: ExportedRequest) => AsyncIterable<string>
  /** The same text in one piece, which is many times faster. Undefined if the request must be streamed after all. */
  writeSmall: (exported: SmallExport) => string | undefined
}

/** What both ways of writing a request go by. */
export type Exported = ExportedRequest | (SmallExport & { messages?: undefined })
