import type { Socket } from 'node:net'
import { headerList } from '#shared/headers.ts'
import { validFields, validText } from '#shared/valid-fields.ts'
import type { Rewrite } from '../../flow/decision.ts'
import { formatFields } from '../../formats/raw-http/write.ts'
import type { StoredRequest } from '../../base/model.ts'
import type { Incoming } from '../../outbound/call.ts'
import { editedHeaders } from '../../outbound/edits.ts'
import type { Trace } from '../../outbound/trace.ts'
import type { LiveTraffic } from '../../flow/live-traffic.ts'
import { MessageLog } from './message-log.ts'
import { splice } from './splice.ts'

interface Handshake {
  request: StoredRequest
  trace: Trace
  rewrite: Rewrite | undefined
}

/** Gives the client the origin's 101, and then every byte as it is. The messages are read from a copy. */
export async function carryWebSocket(parts: LiveTraffic, client: Socket, incoming: Incoming, { request, trace, rewrite }: Handshake): Promise<void> {
  const { status, statusText = '', socket: origin } = incoming
  if (!origin) return
  const rawHeaders = editedHeaders(incoming.rawHeaders, rewrite?.edits.response?.headers)
  const response = { status, rawHeaders, body: null, error: null, by: 'target', rule: rewrite?.rule, ...trace.soFar() } as const
  await parts.recorder.addAnswer(request, response)
  client.write(`HTTP/1.1 ${status} ${validText(statusText)}\r\n${formatFields(validFields(rawHeaders))}\r\n`, 'latin1')

  const log = new MessageLog(parts, request, headerList(rawHeaders, 'sec-websocket-extensions').some(extension => extension.startsWith('permessage-deflate')))
  const transferred = await splice(parts, client, origin, log)
  await log.close()
  await parts.recorder.addAnswer(request, { ...response, transferred, error: log.problem ?? null })
}
