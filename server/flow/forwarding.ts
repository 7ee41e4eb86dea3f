// Forwarding in proxy mode.
import { firstHeader } from '#shared/headers.ts'
import { Refusal } from '../base/errors.ts'
import type { Lease } from '../base/fairness/memory.ts'
import type { Exchange } from '../base/http/exchange.ts'
import { codingsOf } from '../inspect/decompress.ts'
import { isEventStream } from '../inspect/rpc/answer.ts'
import type { Endpoint, PendingRequest, StoredRequest } from '../base/model.ts'
import type { Incoming } from '../outbound/call.ts'
import { ForbiddenTarget, Unsendable } from '../outbound/failures.ts'
import { forwarded, type Outgoing } from '../outbound/outgoing.ts'
import type { Rewrite } from './actions/action.ts'
import type { CaptureParts } from '../transports/capture/capture.ts'
import { Relay, type Manners } from './relay.ts'
import { refuseCapture, safeHeaders } from './reply.ts'

const AT_CAPTURE_URL: Manners = { vet: safeHeaders, isPatient: false, explain: error => refuseCapture(tellSender(error)) }

/** A tool can take minutes, and its client has a time limit of its own. */
const FOR_A_CALL: Manners = { ...AT_CAPTURE_URL, isPatient: true }

interface Forwarding {
  endpoint: Endpoint
  request: PendingRequest
  /** If it was stored for a hold. */
  stored: StoredRequest | undefined
  lease: Lease | undefined
  url: string
  rewrite: Rewrite | undefined
}

export async function storeAndForward(parts: CaptureParts, exchange: Exchange, { endpoint, request, lease, url, rewrite, ...given }: Forwarding): Promise<void> {
  const { pipeline, wayBack } = parts
  const stored = given.stored ?? await pipeline.store(request)
  // A small body is still in memory, and so is one that was masked for the store.
  const content = Buffer.isBuffer(request.body) ? request.body : stored

  function outgoing(): Outgoing {
    const usual = forwarded(request, url, content)
    return { ...usual, url: wayBack.announcedUrl(request, url) ?? usual.url }
  }

  function reroute({ status, rawHeaders, chunks }: Incoming, sent: Outgoing): AsyncIterable<Buffer> | undefined {
    const mayAnnounce = request.method === 'GET' && status === 200 && isEventStream(rawHeaders) && codingsOf(rawHeaders).length === 0 && firstHeader(rawHeaders, 'content-length') === undefined
    return mayAnnounce ? wayBack.reroute(chunks, request, { target: url, stream: sent.url }) : undefined
  }

  await new Relay(parts, exchange, { endpoint, lease, manners: request.rpc ? FOR_A_CALL : AT_CAPTURE_URL, outgoing, stored: async () => stored, rewrite, reroute }).run()
}

/** Anybody can send to a capture URL, and is not told where it leads. */
function tellSender(error: unknown): Refusal {
  if (error instanceof ForbiddenTarget) return new Refusal(502, 'The request is stored, but the endpoint forwards to an address that this server does not dial. The operator can allow it in OUTBOUND_ALLOW.')
  if (error instanceof Unsendable) return new Refusal(400, `The request is stored, but not forwarded. ${error.message}`)
  return new Refusal(502, 'The request is stored, but the endpoint\'s target gave no answer. The reason is recorded with the request.')
}
