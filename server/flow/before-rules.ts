import { firstHeader } from '#shared/headers.ts'
import { Refusal } from '../base/errors.ts'
import type { Endpoint, PendingRequest } from '../base/model.ts'
import { isLoop } from '../outbound/outgoing.ts'
import type { Answer } from './decision.ts'
import { buildReply, preflightReply, refuseCapture } from './reply.ts'
import type { Verifier } from './verifier.ts'

const LOOP = 'This endpoint has forwarded this request before, so its forwarding leads back to it. Change one of the targets.'
const LOOP_DETECTED: Answer = { reply: refuseCapture(new Refusal(508, LOOP)), error: LOOP }

// A forger must not learn how near they came.
const NOT_VALID: Answer = {
  reply: refuseCapture(new Refusal(401, 'The request\'s signature is not valid. The reason is recorded with the request.')),
  by: 'signature',
}

/**
 * The answer to a request that goes no further: no rule sees it, and it is not forwarded.
 * Only a capture URL gives these, because on the other ways in Tapline is not the server that the sender means.
 */
export function answerBeforeRules(verifier: Verifier, endpoint: Endpoint, request: PendingRequest): Answer | undefined {
  const { settings } = endpoint
  const { source, method, rawHeaders, signature } = request
  if (source !== 'capture') return undefined

  const isPreflight = method === 'OPTIONS' && firstHeader(rawHeaders, 'access-control-request-method') !== undefined
  if (isPreflight) return { reply: preflightReply(settings, rawHeaders) }
  if (settings.forward && isLoop(endpoint.id, rawHeaders)) return LOOP_DETECTED

  const handshake = verifier.handshake(endpoint, request)
  if (settings.signature?.enforce && signature?.status !== 'valid' && !handshake?.isUnsigned) return NOT_VALID
  if (!handshake) return undefined
  const { status, contentType, body } = handshake
  return { reply: buildReply(status, [['Content-Type', contentType]], Buffer.from(body)), by: 'handshake' }
}
