// Forwarding in proxy mode: the sender gets the target's answer as it comes.
import { once } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { headerList, toPairs, type HeaderPairs } from '#shared/headers.ts'
import { Refusal } from '../errors.ts'
import { toNodeHeaders } from '../http/node-headers.ts'
import type { PendingBody, StoredRequest } from '../model.ts'
import { describeFailure, ForbiddenTarget, Unsendable } from '../outbound/failures.ts'
import { endToEnd, forwarded } from '../outbound/outgoing.ts'
import type { Core } from '../services.ts'
import { elapsedSince } from '../time.ts'
import { amend, give, toRecorded, whenSenderLeaves, type Exchange } from './exchange.ts'
import { Recording } from './recording.ts'
import { refuseCapture, safeHeaders } from './reply.ts'

/** `body` is the request's as it arrived. A small one is still in memory. */
export async function relay(core: Core, exchange: Exchange, request: StoredRequest, url: string, body: PendingBody | null): Promise<void> {
  const left = whenSenderLeaves(exchange)
  let incoming
  try {
    // A sender that did not wait for an answer still meant its request to arrive.
    incoming = await core.outbound.send(request.sessionId, forwarded(request, url, Buffer.isBuffer(body) ? body : request), left.aborted ? core.stopping : left)
    if ((incoming.statusCode ?? 0) < 200) throw new Refusal(502, `The target answered ${incoming.destroy().statusCode}, which is not a final status.`)
  }
  catch (error) {
    const isGone = left.aborted && !(error instanceof Refusal)
    const answer = { reply: isGone ? null : refuseCapture(tellSender(error)), error: isGone ? whyCutOff(core) : describeFailure(error) }
    await amend(core, request, toRecorded(answer, exchange))
    return give(exchange, answer)
  }
  await passOn(core, exchange, request, incoming, left)
}

function whyCutOff({ stopping }: Core): string {
  return `${stopping.aborted ? 'The server shut down' : 'The sender hung up'} before the target's answer was complete.`
}

/** Anybody can send to a capture URL, and is not told where it leads. */
function tellSender(error: unknown): Refusal {
  if (error instanceof ForbiddenTarget) return new Refusal(502, 'The request is stored, but the endpoint forwards to an address that this server does not dial. The operator can allow it in OUTBOUND_ALLOW.')
  if (error instanceof Unsendable) return new Refusal(400, `The request is stored, but not forwarded. ${error.message}`)
  return new Refusal(502, 'The request is stored, but the endpoint\'s target gave no answer. The reason is recorded with the request.')
}

async function passOn(core: Core, exchange: Exchange, request: StoredRequest, incoming: IncomingMessage, left: AbortSignal): Promise<void> {
  const { response } = exchange
  const status = incoming.statusCode ?? 0
  const length = incoming.headers['content-length']
  const given = toPairs(incoming.rawHeaders)
  const codings = headerList(given, 'transfer-encoding').filter(coding => coding !== 'chunked')
  const framing: HeaderPairs = codings.length > 0 ? [['Transfer-Encoding', [...codings, 'chunked'].join(', ')]] : length === undefined ? [] : [['Content-Length', length]]
  const rawHeaders = [...safeHeaders(endToEnd(given)), ...framing]
  response.writeHead(status, toNodeHeaders(rawHeaders))
  // A stream's first event may be long in coming. Unlike flushHeaders, an empty write keeps the headers' bytes.
  if (length === undefined && !incoming.complete) response.write(Buffer.alloc(0))

  const recording = new Recording(core)
  let last: Buffer | undefined
  let failure: string | undefined
  try {
    for await (const chunk of incoming as AsyncIterable<Buffer>) {
      await recording.add(chunk)
      // The end waits for the commit, so a sender that has its whole answer can count on finding it stored.
      if (recording.seen === Number(length)) last = chunk
      else await write(response, chunk, left)
    }
  }
  catch (error) {
    failure = describeFailure(error)
  }
  if (left.aborted) failure = whyCutOff(core)

  const body = await recording.finish()
  await amend(core, request, { status, rawHeaders, body, durationMs: elapsedSince(exchange.startedAt), error: failure ?? recording.problem ?? null, by: 'target' })
  // Ending it properly would pass half an answer off as a whole one.
  if (failure) return void response.destroy()
  if (incoming.rawTrailers.length > 0) response.addTrailers(toPairs(incoming.rawTrailers))
  response.end(last)
}

async function write(response: ServerResponse, chunk: Buffer, left: AbortSignal): Promise<void> {
  if (!response.write(chunk)) await once(response, 'drain', { signal: left })
}
