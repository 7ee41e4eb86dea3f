import type { ServerResponse } from 'node:http'
import { toNodeHeaders } from './node-headers.ts'
import type { Reply } from './refusal-reply.ts'

const LINGER_MS = 5000

/** Answers `Expect: 100-continue`, which an HTTP/1.0 client would not understand (RFC 9110, section 10.1.1). */
export function inviteBody(response: ServerResponse): void {
  const { headers, httpVersion } = response.req
  if (headers.expect !== undefined && httpVersion === '1.1' && /\b100-continue\b/i.test(headers.expect)) response.writeContinue()
}

/**
 * Sends a reply, also to a client that is still uploading. Closing on unread bytes would reset the connection,
 * and the client would see that in place of the reply. So the upload is discarded for a while first (RFC 9112, section 9.6).
 */
export function sendReply(response: ServerResponse, { status, rawHeaders, body }: Reply, { linger } = { linger: true }): void {
  const request = response.req
  const isUploading = !request.complete && !request.destroyed
  if (isUploading) response.shouldKeepAlive = false
  response.writeHead(status, toNodeHeaders(rawHeaders))
  if (!isUploading || !linger) {
    response.end(body)
    return
  }

  response.write(body ?? Buffer.alloc(0))
  const giveUp = setTimeout(() => response.end(), LINGER_MS)
  request.resume().once('close', () => {
    clearTimeout(giveUp)
    response.end()
  })
}
