// A CONNECT that is not opened: one to a host that the endpoint lists, or one in which no request could be read.
import type { Socket } from 'node:net'
import { without } from '#shared/headers.ts'
import { decideByRule } from '../../flow/answer.ts'
import type { CaptureParts } from '../capture/capture.ts'
import { amend, give, storeAndGive, toRecorded } from '../../flow/give.ts'
import type { Addresses } from '../../base/http/addresses.ts'
import type { Exchange } from '../../base/http/exchange.ts'
import type { Endpoint, PendingRequest, RequestHead } from '../../base/model.ts'
import { editedUrl } from '../../outbound/edits.ts'
import { describeFailure } from '../../outbound/failures.ts'
import { Trace } from '../../outbound/trace.ts'
import { NO_BODY } from '../../store/bodies/spool.ts'
import { explainFailure } from './proxied-request.ts'
import { splice } from './splice.ts'

export const ESTABLISHED = 'HTTP/1.1 200 Connection Established\r\n\r\n'

export interface Connect {
  endpoint: Endpoint
  /** Its URL is the target's origin. */
  head: RequestHead
  addresses: Addresses
  socket: Socket
  exchange: Exchange
}

export async function passUnopened(parts: CaptureParts, connect: Connect): Promise<unknown> {
  const { endpoint, exchange, socket } = connect
  const request = await inspect(parts, connect)
  const ruled = await decideByRule(parts, endpoint, request)
  const { stored: held, decision } = ruled && 'gate' in ruled ? await parts.holds.pass(endpoint, request, ruled, exchange.whenSenderLeaves({ isStrict: true })) : { stored: undefined, decision: ruled }
  if (decision && 'reply' in decision) return storeAndGive(parts, exchange, request, decision, held)

  const stored = held ?? await parts.pipeline.store(request)
  const trace = new Trace(exchange.startedAt)
  let origin
  try {
    origin = await parts.outbound.connect(editedUrl(request.url, decision?.edits.request?.url), trace)
  }
  catch (error) {
    const answer = { reply: explainFailure(error), error: describeFailure(error), rule: decision?.rule }
    await amend(parts, stored, { ...toRecorded(answer, exchange), ...trace.soFar() })
    return give(exchange, answer)
  }
  const response = { status: 200, rawHeaders: [], body: null, error: null, rule: decision?.rule, ...trace.soFar() }
  await amend(parts, stored, response)
  socket.write(ESTABLISHED)
  return amend(parts, stored, { ...response, transferred: await splice(parts, socket, origin) })
}

/** Otherwise a client that distrusts the authority would leave no trace, and its owner would wonder why. */
export async function recordFailure(parts: CaptureParts, connect: Connect, error: string): Promise<void> {
  const response = toRecorded({ reply: null, error }, connect.exchange)
  await parts.intake.throttle?.take(connect.endpoint.id)
  await parts.pipeline.store({ ...await inspect(parts, connect), response })
}

function inspect({ pipeline, clock }: CaptureParts, { endpoint, head, addresses }: Connect): Promise<PendingRequest> {
  const arrived = { ...head, rawHeaders: without(head.rawHeaders, 'proxy-authorization') }
  return pipeline.inspect(endpoint, { source: 'proxy', receivedAt: clock(), addresses, head: arrived, content: NO_BODY, trailers: [], outcome: 'complete', response: null })
}
