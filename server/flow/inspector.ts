import { randomUUIDv7 } from 'node:crypto'
import type { Endpoint, PendingRequest } from '../base/model.ts'
import { mayHoldOwnCookie, type Cookies } from '../identity/cookies.ts'
import { sampleBody } from '../inspect/body.ts'
import { labelOf } from '../inspect/label.ts'
import { isText } from '../inspect/text.ts'
import type { Arrival } from './arrival.ts'
import type { Fingerprints } from './fingerprints.ts'
import type { Plugin } from './plugin.ts'
import type { Verifier } from './verifier.ts'

interface Parts {
  cookies: Cookies
  verifier: Verifier
  fingerprints: Fingerprints
  plugins: Plugin[]
}

/** The flow's first step: from what arrived to a request with all that can be told of it. It changes nothing in the store. */
export class Inspector {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** Each await is behind a check, because most captures need none of them. */
  async inspect(endpoint: Endpoint, arrival: Arrival): Promise<PendingRequest> {
    const { cookies, verifier, fingerprints, plugins } = this.#parts
    const { head, content, outcome, redact = endpoint.settings.redact } = arrival
    // A browser sends its Tapline cookies to any tenant's capture URL.
    const rawHeaders = mayHoldOwnCookie(head.rawHeaders) ? await cookies.withoutOwn(head.rawHeaders) : head.rawHeaders
    const isPartial = outcome !== 'complete' || content.start.length < (content.body?.length ?? 0)
    const sampling = sampleBody(content.start, isPartial, rawHeaders)
    const sample = sampling instanceof Promise ? await sampling : sampling

    const request: PendingRequest = {
      // Ordered by time, so that the index on ids grows at one end however large it gets.
      id: randomUUIDv7(),
      endpointId: endpoint.id,
      sessionId: endpoint.sessionId,
      createdAt: arrival.receivedAt,
      label: labelOf(rawHeaders, sample.bytes),
      note: arrival.note,
      quirks: arrival.quirks,
      source: arrival.source,
      outcome,
      method: head.method,
      url: head.url,
      httpVersion: head.httpVersion,
      rawHeaders,
      trailers: arrival.trailers,
      clientIp: arrival.addresses.clientIp,
      remoteIp: arrival.addresses.remoteIp,
      isBinary: !isText(sample),
      body: content.body,
      originalLength: arrival.originalLength,
      composed: arrival.composed,
      response: arrival.response,
      redact: redact === true ? [] : redact || undefined,
      isRedacted: arrival.isRedacted,
      isPatient: arrival.isPatient,
    }
    if (endpoint.settings.signature) request.signature = await verifier.judge(endpoint, request)
    for (const plugin of plugins) {
      const inspecting = plugin.inspect?.(endpoint, request, arrival, sample)
      if (inspecting) await inspecting
    }
    if (fingerprints.areNeededBy(endpoint)) await fingerprints.addTo(request)
    return request
  }
}
