import { randomUUIDv7 } from 'node:crypto'
import type { DeliveryReport, Replay } from '#shared/api.ts'
import { withHeaders, without } from '#shared/headers.ts'
import { openedWebSocket } from '#shared/traffic.ts'
import { bodyTooLarge, Refusal } from '../base/errors.ts'
import type { Addresses } from '../base/http/addresses.ts'
import { requestRef, type Attempt, type Delivery, type DeliveryBodies, type Endpoint, type StoredRequest } from '../base/model.ts'
import { withMcpHeaders } from '../flow/edited-calls.ts'
import { deliver } from '../outbound/delivery.ts'
import { editedBodyOf, editedHeaders } from '../outbound/edits.ts'
import { ForbiddenTarget, Unsendable } from '../outbound/failures.ts'
import { framed, plainUrl, withPathOnce, type Outgoing } from '../outbound/outgoing.ts'
import type { Core } from '../core.ts'
import type { Services } from './services.ts'
import { inMemory } from '../store/bodies/spool.ts'
import { findPage, type RequestPage } from './requests.ts'
import type { Search } from '../analysis/search.ts'
import { requireSigning } from './signatures.ts'

const MAX_REPLAYED = 1000
const MAX_LISTED_DELIVERIES = 1000

/** Each takes a whole timeout, so a target that is down is not sent the rest. */
const MAX_UNANSWERED_IN_A_ROW = 3

const NO_TARGET = 'url is missing. Only a request that went through the proxy has a target of its own.'

type Whole = Outgoing & { content: Buffer | StoredRequest }

export interface Replayed {
  /** Each request is sent when its delivery is asked for. */
  deliveries: AsyncGenerator<Delivery[]>
  /** Complete once the deliveries have ended. */
  skipped: { requestId: string, reason: string }[]
}

export async function replayRequest(services: Services, endpoint: Endpoint, request: StoredRequest, replay: Replay): Promise<Delivery> {
  if (request.outcome !== 'complete' && replay.body === undefined) {
    const flaw = request.outcome === 'malformed' ? 'This request is malformed' : 'The body of this request is not stored in full'
    throw new Unsendable(`${flaw}. Give a body to send in its place.`)
  }
  if (openedWebSocket(request)) throw new Unsendable('This request opened a WebSocket, which a replay cannot do.')
  const url = replay.appendPath ? withPathOnce(request, replay.url) : plainUrl(replay.url)
  const outgoing = await prepare(services, endpoint, await editedCopy(services, request, url, replay), replay)
  const isEdited = replay.body !== undefined || replay.headers !== undefined || outgoing.method !== request.method
  return sendAndRecord(services, request, outgoing, { isEdited, isResigned: replay.resign === true })
}

/** Replays the matches one after another, oldest first. Without a URL, what went through the proxy goes back where it went. */
export async function replayMatches(
  services: Services,
  endpoint: Endpoint,
  search: Search,
  { url, ...replay }: Partial<Replay>,
  before?: number,
): Promise<Replayed> {
  if (replay.resign) requireSigning(services, endpoint)
  const page = await findPage(services, search, { after: 0, before, limit: MAX_REPLAYED })
  if (page.next) throw new Refusal(400, `More than ${MAX_REPLAYED} requests match, and that is the most that one call replays. Narrow the filter.`)
  if (!url && !await hasProxied(page)) throw new Refusal(400, NO_TARGET)

  const skipped: Replayed['skipped'] = []
  let [sent, unanswered] = [0, 0]
  async function replayOne(request: StoredRequest): Promise<Delivery[]> {
    try {
      if (search.signal.aborted || services.stopping.aborted) throw new Unsendable('The replay was called off.')
      if (unanswered >= MAX_UNANSWERED_IN_A_ROW) throw new Unsendable(`The target did not answer the ${unanswered} requests before it.`)
      const target = url ? { url, appendPath: replay.appendPath ?? true } : { url: ownUrlOf(request), appendPath: false }
      const delivery = await replayRequest(services, endpoint, request, { ...replay, ...target })
      unanswered = delivery.response ? 0 : unanswered + 1
      sent++
      return [delivery]
    }
    catch (error) {
      const concernsAll = !(error instanceof Refusal) || error.statusCode >= 500 || (error instanceof ForbiddenTarget && url !== undefined && sent === 0)
      if (concernsAll) throw error
      skipped.push({ requestId: request.id, reason: error.message })
      return []
    }
  }
  async function* deliveries(): Replayed['deliveries'] {
    for await (const requests of page.read()) for (const request of requests) yield await replayOne(request)
  }
  return { deliveries: deliveries(), skipped }
}

async function hasProxied({ read }: RequestPage): Promise<boolean> {
  for await (const requests of read()) if (requests.some(({ source }) => source === 'proxy')) return true
  return false
}

/** Stores a new request on the endpoint and sends it, so that its answer has a place and it can be sent again. */
export async function sendNewRequest(services: Services, endpoint: Endpoint, given: Replay, addresses: Addresses): Promise<Delivery> {
  const { outbound, flow, config, clock } = services
  const body = editedBody(given) ?? Buffer.alloc(0)
  if (body.length > config.maxBodyBytes) throw bodyTooLarge(config.maxBodyBytes)
  const refusal = await outbound.whyRefused(given.url)
  if (refusal) throw refusal

  const blank = { url: plainUrl(given.url), method: body.length > 0 ? 'POST' : 'GET', rawHeaders: [], trailers: [], content: body }
  const outgoing = await prepare(services, endpoint, edited(blank, given), given)
  const head = { method: outgoing.method, url: outgoing.url, httpVersion: '1.1', rawHeaders: outgoing.rawHeaders }
  const request = await flow.record(endpoint, {
    source: 'ingest',
    composed: true,
    receivedAt: clock(),
    addresses,
    head,
    content: inMemory(body),
    trailers: [],
    outcome: 'complete',
    response: null,
  })
  return sendAndRecord(services, request, request.isRedacted ? outgoing : { ...outgoing, content: request }, { isEdited: false, isResigned: given.resign === true })
}

/** Keeps a delivery that a client made from its own machine. */
export function recordReport(services: Services, request: StoredRequest, { response, ...report }: DeliveryReport): Promise<Delivery> {
  const answer = response && new Uint8Array(Buffer.from(response.body, 'base64'))
  return record(services, request, {
    ...report,
    id: randomUUIDv7(),
    createdAt: services.clock(),
    method: request.method,
    sentLength: request.body?.length ?? 0,
    isEdited: false,
    isResigned: false,
    response: response && { status: response.status, rawHeaders: response.rawHeaders, length: answer?.length ?? 0, isTruncated: response.truncated },
  }, { request: null, response: answer })
}

/** The latest ones, oldest first and a few at a time. */
export async function* listDeliveries({ store }: Core, request: StoredRequest): AsyncGenerator<Delivery[]> {
  const { deliveryCount = 0 } = request
  for (let after = Math.max(0, deliveryCount - MAX_LISTED_DELIVERIES); after < deliveryCount;) {
    const deliveries = await store.read.listDeliveries(requestRef(request), after)
    yield deliveries.filter(({ number }) => number <= deliveryCount)
    after = deliveries.at(-1)?.number ?? deliveryCount
  }
}

function ownUrlOf({ source, url }: StoredRequest): string {
  if (source !== 'proxy') throw new Unsendable(NO_TARGET)
  return url
}

async function prepare(services: Services, endpoint: Endpoint, wanted: Whole, replay: Replay): Promise<Outgoing> {
  const outgoing = framed(wanted)
  if (!replay.resign) return outgoing
  const signed = await services.analyst.run(endpoint.sessionId, 'sign', { ...outgoing, content: wanted.content, signing: requireSigning(services, endpoint), now: services.clock() })
  if ('flaw' in signed) throw new Unsendable(`The request cannot be signed. ${signed.flaw}`)
  return { ...outgoing, url: signed.url ?? outgoing.url, rawHeaders: withHeaders(outgoing.rawHeaders, signed.rawHeaders) }
}

async function editedCopy(core: Core, request: StoredRequest, url: string, replay: Replay): Promise<Whole> {
  const original = { ...request, url, content: request }
  // A list of pairs is all of the headers, and does not say which of them were edited.
  const headers = Array.isArray(replay.headers) ? undefined : replay.headers
  return withMcpHeaders(core, request, { original, edited: edited(original, replay), headers })
}

function edited({ url, method, rawHeaders, trailers, content }: Whole, replay: Replay): Whole {
  const body = editedBody(replay)
  // New text is not compressed, whatever the old body was.
  const kept = body && replay.bodyEncoding !== 'base64' ? without(without(rawHeaders, 'content-encoding'), 'transfer-encoding') : rawHeaders
  return { url, method: replay.method ?? method, rawHeaders: Array.isArray(replay.headers) ? replay.headers : editedHeaders(kept, replay.headers), trailers: body ? [] : trailers, content: body ?? content }
}

function editedBody({ body, bodyEncoding }: Replay): Buffer | undefined {
  return body === undefined ? undefined : Buffer.from(body, bodyEncoding)
}

async function sendAndRecord(services: Services, request: StoredRequest, outgoing: Outgoing, marks: Pick<Delivery, 'isEdited' | 'isResigned'>): Promise<Delivery> {
  const { attempt, answer, refusal } = await deliver(services, request.sessionId, outgoing, 'replay', services.stopping)
  if (refusal) throw refusal
  return record(services, request, { ...attempt, ...marks }, { request: editedBodyOf(outgoing), response: answer })
}

async function record(services: Services, request: StoredRequest, attempt: Attempt, bodies: DeliveryBodies): Promise<Delivery> {
  const updated = await services.recorder.addDelivery(request, attempt, bodies)
  if (!updated) throw new Refusal(404, 'The request was sent, but was deleted before its answer could be kept.')
  return { ...attempt, requestId: request.id, number: updated.deliveryCount ?? 1 }
}
