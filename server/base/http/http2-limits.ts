// The same on both sides of the proxy.
import type { Http2Session } from 'node:http2'

const CONNECTION_WINDOW_BYTES = 16 * 1024 * 1024

/** Node's own limits are below what HTTP/1.1 is allowed here, and it would refuse a header such as ETag given twice. */
export const HTTP2_OPTIONS = {
  maxHeaderListPairs: 4096,
  maxSendHeaderBlockLength: 256 * 1024,
  maxSessionMemory: 64,
  strictSingleValueFields: false,
  settings: { enablePush: false, initialWindowSize: 256 * 1024, maxConcurrentStreams: 128 },
}

/** No setting reaches this window. At its default of 64 KiB, that is all that a connection's streams together can send in a round trip. */
export function widenWindow(connection: Http2Session): void {
  if (!connection.destroyed) connection.setLocalWindowSize(CONNECTION_WINDOW_BYTES)
}
