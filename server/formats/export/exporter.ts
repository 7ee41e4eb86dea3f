import type { Readable } from 'node:stream'
import type { ApiMessage } from '#shared/traffic.ts'
import type { StoredRequest } from '../../base/model.ts'
import type { EncodedBody } from './body.ts'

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

export interface Exporter {
  contentType: string
  start: string
  separator: string
  end: string
  write: (exported: ExportedRequest) => AsyncIterable<string>
}
