// A CONNECT that is not opened: one to a host that the endpoint lists, or one in which no request could be read.
import type { Socket } from 'node:net'
import type { Addresses } from '../../base/http/addresses.ts'
import type { Exchange } from '../../base/http/exchange.ts'
import type { Endpoint, RequestHead } from '../../base/model.ts'
import type { Arrival } from '../../flow/arrival.ts'
import type { Passage } from '../../flow/flow.ts'
import type { LiveTraffic } from '../../flow/live-traffic.ts'
import { HttpSender } from '../../flow/sender.ts'
import { editedUrl } from '../../outbound/edits.ts'
import { describeFailure } from '../../outbound/failures.ts'
import { Trace } from '../../outbound/trace.ts'
import { NO_BODY } from '../../store/bodies/spool.ts'
import { asRecorded, explainFailure } from './proxied-request.ts'
import { splice } from './splice.ts'

export const ESTABLISHED = 'HTTP/1.1 200 Connection Established\r\n\r\n'

export interface Connect {
  endpoint: Endpoint
  /** Its URL is the target's origin. */
  head: RequestHead
  quirks: string[] | undefined
  addresses: Addresses
  socket: Socket
  exchange: Exchange
}

export async function passUnopened(parts: LiveTraffic, connect: Connect): Promise<void> {
  await parts.flow.run(connect.endpoint, {
    arrival: arrivalOf(parts, connect),
    sender: new HttpSender(connect.exchange),
    passOn: passage => tunnel(parts, connect, passage),
  })
}

/** Otherwise a client that distrusts the authority would leave no trace, and its owner would wonder why. */
export async function recordFailure(parts: LiveTraffic, connect: Connect, error: string): Promise<void> {
  const response = new HttpSender(connect.exchange).recordOf({ reply: null, error })
  await parts.intake.throttle?.take(connect.endpoint.id)
  await parts.flow.record(connect.endpoint, { ...arrivalOf(parts, connect), response })
}

async function tunnel(parts: LiveTraffic, { exchange, socket }: Connect, { request, held, rewrite }: Passage): Promise<void> {
  const { recorder, outbound } = parts
  const stored = held ?? await recorder.append(request)
  const trace = new Trace(exchange.startedAt)
  let origin
  try {
    origin = await outbound.connect(editedUrl(request.url, rewrite?.edits.request?.url), trace)
  }
  catch (error) {
    const sender = new HttpSender(exchange)
    const answer = { reply: explainFailure(error), error: describeFailure(error), rule: rewrite?.rule }
    await recorder.addAnswer(stored, { ...sender.recordOf(answer), ...trace.soFar() })
    return sender.give(answer)
  }
  const response = { status: 200, rawHeaders: [], body: null, error: null, rule: rewrite?.rule, ...trace.soFar() }
  await recorder.addAnswer(stored, response)
  socket.write(ESTABLISHED)
  const transferred = await splice(parts, socket, origin)
  await recorder.addAnswer(stored, { ...response, transferred })
}

function arrivalOf({ clock }: LiveTraffic, { head, quirks, addresses }: Connect): Arrival {
  return { source: 'proxy', receivedAt: clock(), addresses, head: asRecorded(head), quirks, content: NO_BODY, trailers: [], outcome: 'complete', response: null }
}
