// Forwarding in proxy mode.
import { firstHeader } from '#shared/headers.ts'
import { Refusal } from '../../base/errors.ts'
import type { Lease } from '../../base/fairness/memory.ts'
import type { Exchange } from '../../base/http/exchange.ts'
import type { Endpoint, StoredRequest } from '../../base/model.ts'
import type { Passage } from '../../flow/flow.ts'
import type { LiveTraffic } from '../../flow/live-traffic.ts'
import { Relay, type RelayPolicy } from '../../flow/relay.ts'
import { refuseCapture, safeHeaders } from '../../flow/reply.ts'
import { whileCommitting } from '../../flow/while-committing.ts'
import { codingsOf } from '../../inspect/decompress.ts'
import { isEventStream } from '../../inspect/rpc/answer.ts'
import type { Incoming } from '../../outbound/call.ts'
import { ForbiddenTarget, Unsendable } from '../../outbound/failures.ts'
import { forwarded, type Outgoing } from '../../outbound/outgoing.ts'
import { redirectsOf, WithheldRedirect } from './call-redirects.ts'
import type { SseMessageUrls } from './sse-message-url.ts'

const AT_CAPTURE_URL: RelayPolicy = { filterHeaders: safeHeaders, isPatient: false, explain: error => refuseCapture(tellSender(error)) }

/** A tool can take minutes, and its client has a time limit of its own. */
const FOR_A_CALL: RelayPolicy = { ...AT_CAPTURE_URL, isPatient: true }

interface Forwarding extends Passage {
  endpoint: Endpoint
  url: string
  lease: Lease | undefined
  messageUrls: SseMessageUrls
}

export async function forward(parts: LiveTraffic, exchange: Exchange, forwarding: Forwarding): Promise<void> {
  const { endpoint, request, held, rewrite, url, lease, messageUrls } = forwarding
  // A small body is still in memory, and so is one that was masked for the store.
  const { body } = request
  const [stored, prepared] = await Promise.all([
    held ?? parts.recorder.append(request),
    // A request that cannot be sent fails again in the relay, which records why.
    Buffer.isBuffer(body) ? whileCommitting(() => outgoingWith(body)).catch(() => undefined) : undefined,
  ])
  const outgoing = (): Outgoing => prepared ?? outgoingWith(Buffer.isBuffer(body) ? body : stored)

  function outgoingWith(content: Buffer | StoredRequest): Outgoing {
    const usual = forwarded(request, url, content)
    return { ...usual, url: messageUrls.announcedUrl(request, url) ?? usual.url }
  }

  function reroute({ status, rawHeaders, chunks }: Incoming, sent: Outgoing): AsyncIterable<Buffer> | undefined {
    const isStream = request.method === 'GET' && status === 200 && isEventStream(rawHeaders)
    const canBeChanged = codingsOf(rawHeaders).length === 0 && firstHeader(rawHeaders, 'content-length') === undefined
    return isStream && canBeChanged ? messageUrls.reroute(chunks, request, { target: url, stream: sent.url }) : undefined
  }

  const policy = request.rpc ? FOR_A_CALL : AT_CAPTURE_URL
  const redirect = redirectsOf(request, url)
  const relayed = { endpoint, request, lease, policy, outgoing, stored: async () => stored, rewrite, redirect, reroute }
  await new Relay(parts, exchange, relayed).run()
}

/** Anybody can send to a capture URL, and is not told where it leads. */
function tellSender(error: unknown): Refusal {
  if (error instanceof ForbiddenTarget) {
    return new Refusal(502, 'The request is stored, but the endpoint forwards to an address that this server does not dial. The operator can allow it in OUTBOUND_ALLOW.')
  }
  if (error instanceof WithheldRedirect) {
    return new Refusal(502, 'The request is stored, but its target redirects it elsewhere. Its record says where.')
  }
  if (error instanceof Unsendable) return new Refusal(400, `The request is stored, but not forwarded. ${error.message}`)
  return new Refusal(502, 'The request is stored, but the endpoint\'s target gave no answer. The reason is recorded with the request.')
}
