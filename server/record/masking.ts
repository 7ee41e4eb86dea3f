// What masking does to each kind of thing that is stored. Signatures, rules, templates and targets see what was sent.
import { isDeepStrictEqual } from 'node:util'
import { formatBytes } from '#shared/format.ts'
import type { HeaderPairs } from '#shared/headers.ts'
import type { Rpc, RpcMessage } from '#shared/rpc.ts'
import { Refusal } from '../base/errors.ts'
import { MASKED_FACTS, type RequestFacts } from '../base/facts.ts'
import type { Attempt, DeliveryBodies, Hold, NewMessage, PendingBody, PendingRequest, RecordedResponse } from '../base/model.ts'
import { MAX_MASKED_BYTES, type MaskedBody, type Patch } from '../inspect/mask-body.ts'
import type { Settlement } from '../inspect/rpc/settle.ts'
import type { Masker } from './masker.ts'

const LIMIT = formatBytes(MAX_MASKED_BYTES)

const CUTS: Record<NonNullable<MaskedBody['cut']>, string> = {
  'too-large': `unpacks to more than can be masked, so only its first ${LIMIT} are stored (redact).`,
  'damaged': 'stops unpacking part of the way, so only what came before is masked and stored (redact).',
}

export const UNPACKS_TOO_LARGE = new Refusal(413,
  `This endpoint masks credentials, and so takes a body that unpacks to at most ${LIMIT}. Send less, or turn its redact off.`)

type Answer = RecordedResponse<PendingBody>

export interface MaskedRequest {
  request: PendingRequest
  /** Undefined if what its sender sent is stored as it was. The patch is undefined if it would be too long. */
  changes: { patch: Patch | undefined } | undefined
}

/** Rejects if it could not be masked, and must then not be stored. */
export async function maskRequest(masker: Masker, sent: PendingRequest): Promise<MaskedRequest> {
  // First only to learn its credentials, which the body may repeat.
  masker.text(sent.url)
  const { rawHeaders, body, patch, cut } = await masker.message(sent)
  // The proxy must pass a body on whatever its size. Every other way in can refuse it.
  if (cut === 'too-large' && sent.source !== 'proxy') throw UNPACKS_TOO_LARGE

  const head = { url: masker.text(sent.url), rawHeaders, trailers: masker.headers(sent.trailers) }
  const sentHead = { url: sent.url, rawHeaders: sent.rawHeaders, trailers: sent.trailers }
  const isChanged = body !== sent.body || !isDeepStrictEqual(head, sentHead)
  const answer = sent.response && await maskResponse(masker, sent.response)
  const facts = maskFacts(masker, sent)
  const request: PendingRequest = {
    ...sent,
    ...head,
    ...facts,
    body,
    response: answer?.response ?? null,
    outcome: cut === 'too-large' ? 'too-large' : sent.outcome,
    note: cut ? joined(facts.note, `The body ${CUTS[cut]}`) : facts.note,
    signature: sent.signature && { ...sent.signature, reason: masker.text(sent.signature.reason) },
    rpc: sent.rpc && maskRpc(masker, sent.rpc),
    hold: sent.hold && maskHold(masker, sent.hold),
    isRedacted: sent.isRedacted || isChanged || answer?.isChanged || undefined,
  }
  return { request, changes: isChanged ? { patch } : undefined }
}

export async function maskResponse(masker: Masker, given: Answer): Promise<{ response: Answer, isChanged: boolean }> {
  const { rawHeaders, body, cut } = await masker.message(given)
  const trailers = given.trailers && masker.headers(given.trailers)
  const error = masker.text(given.error)
  return {
    response: { ...given, rawHeaders, body, trailers, error: cut ? joined(error, `The answer's body ${CUTS[cut]}`) : error },
    isChanged: body !== given.body || !isDeepStrictEqual([rawHeaders, trailers], [given.rawHeaders, given.trailers]),
  }
}

/** For an answer whose body could not be masked, and which its sender gets in any case. */
export function withoutBody(given: Answer, why: string): Answer {
  const problem = `The answer's body is not stored, because it could not be masked. ${why}`
  return { ...given, body: null, error: joined(given.error, problem) }
}

/** The delivery has been made, so its record is kept even if a body cannot be masked. */
export async function maskDelivery(masker: Masker, attempt: Attempt, bodies: DeliveryBodies): Promise<[Attempt, DeliveryBodies]> {
  masker.text(attempt.url)
  const sent = await maskOrDrop(masker, attempt.rawHeaders, bodies.request)
  const answered = await maskOrDrop(masker, attempt.response?.rawHeaders ?? [], bodies.response)
  const response = attempt.response && {
    ...attempt.response,
    rawHeaders: answered.rawHeaders,
    length: answered.body?.length ?? 0,
    isTruncated: attempt.response.isTruncated || answered.isCut,
  }
  const failure = masker.text(attempt.error)
  const error = sent.isCut ? joined(failure, 'The body that was sent is not stored whole, because it could not all be masked.') : failure
  const masked = { ...attempt, url: masker.text(attempt.url), rawHeaders: sent.rawHeaders, error, response }
  return [masked, { request: sent.body, response: answered.body }]
}

export async function maskMessages(masker: Masker, messages: NewMessage[]): Promise<NewMessage[]> {
  const masked: NewMessage[] = []
  for (const message of messages) {
    const payload = (await masker.bytes(message.payload))?.bytes ?? message.payload
    masked.push({ ...message, payload, length: message.length + payload.length - message.payload.length })
  }
  return masked
}

export function maskSettlement(masker: Masker, { results, end, recognisedAs, ...rest }: Settlement): Settlement {
  return {
    ...rest,
    results: results.map(result => ({ ...result, error: masker.text(result.error) })),
    end: end && { ...end, error: masker.text(end.error) },
    recognisedAs: recognisedAs && maskRpc(masker, recognisedAs),
  }
}

export function maskHold<Some extends Partial<Hold>>(masker: Masker, hold: Some): Some {
  return { ...hold, message: masker.text(hold.message) }
}

function maskFacts(masker: Masker, facts: RequestFacts): RequestFacts {
  const mask = (value: unknown): unknown => {
    if (typeof value === 'string') return masker.text(value)
    if (Array.isArray(value)) return value.map(mask)
    if (!value || typeof value !== 'object') return value
    return Object.fromEntries(Object.entries(value).map(([name, one]) => [name, mask(one)]))
  }
  return Object.fromEntries(MASKED_FACTS.map(name => [name, mask(facts[name])]))
}

function maskRpc(masker: Masker, rpc: Rpc): Rpc {
  const maskOne = <One extends RpcMessage>(message: One): One =>
    ({ ...message, tool: masker.text(message.tool), error: masker.text(message.error) })
  return { ...maskOne(rpc), client: masker.text(rpc.client), members: rpc.members?.map(maskOne) }
}

async function maskOrDrop(masker: Masker, rawHeaders: HeaderPairs, bytes: Uint8Array | null): Promise<{
  rawHeaders: HeaderPairs
  body: Uint8Array | null
  isCut: boolean
}> {
  const masked = await masker.message({ rawHeaders, body: bytes && Buffer.from(bytes) }).catch(() => undefined)
  if (!masked) return { rawHeaders: masker.headers(rawHeaders), body: new Uint8Array(), isCut: true }
  const body = Buffer.isBuffer(masked.body) ? new Uint8Array(masked.body) : null
  return { rawHeaders: masked.rawHeaders, body, isCut: masked.cut !== undefined }
}

function joined(earlier: string | null | undefined, sentence: string): string {
  return earlier ? `${earlier} ${sentence}` : sentence
}
