// With `redact`, the store gets a masked copy of everything. Signatures, rules, templates and targets see what was sent.
import { buffer } from 'node:stream/consumers'
import { isDeepStrictEqual } from 'node:util'
import { formatBytes } from '#shared/format.ts'
import { firstHeader, withHeaders, without, type HeaderPairs } from '#shared/headers.ts'
import { Redactor } from '#shared/redact.ts'
import type { Rpc, RpcMessage } from '#shared/rpc.ts'
import type { Vault } from '../identity/vault.ts'
import { loadOf } from '../analysis/analyst.ts'
import { Refusal } from '../base/errors.ts'
import { toRefusal } from '../base/http/refusal-reply.ts'
import { codingsOf } from '../inspect/decompress.ts'
import { maskBody, MAX_MASKED_BYTES, MAX_PATCH_LENGTH, unmasked, type MaskedBody, type Patch } from '../inspect/mask-body.ts'
import type { Settlement } from '../inspect/rpc/settle.ts'
import type { Attempt, DeliveryBodies, Message, PendingBody, PendingRequest, RecordedResponse, StoredRequest } from '../base/model.ts'
import { Unsendable } from '../outbound/failures.ts'
import type { Core } from '../core.ts'

/** Masking this much keeps the main thread for under a millisecond. */
const MAX_INLINE_BYTES = 8 * 1024

/** Stands for an original that was too large to keep in the request's row. */
const NOT_KEPT = ''

const LIMIT = formatBytes(MAX_MASKED_BYTES)

const CUTS: Record<NonNullable<MaskedBody['cut']>, string> = {
  'too-large': `unpacks to more than can be masked, so only its first ${LIMIT} are stored (redact).`,
  'damaged': 'stops unpacking part of the way, so only what came before is masked and stored (redact).',
}

export const UNPACKS_TOO_LARGE = new Refusal(413, `This endpoint masks credentials, and so takes a body that unpacks to at most ${LIMIT}. Send less, or turn its redact off.`)

type Owner = Pick<PendingRequest, 'sessionId' | 'redact' | 'isPatient'>
type Original = Pick<PendingRequest, 'url' | 'rawHeaders' | 'trailers'> & { patch: Patch }

interface MaskedMessage extends Message<PendingBody>, Pick<MaskedBody, 'cut' | 'patch'> {}

/**
 * With a vault, what was masked is kept encrypted, for a mirror that must send it later, or a hold that another node must show.
 * It rejects if the request could not be masked, which must then not be stored.
 */
export async function maskRequest(core: Core, request: PendingRequest, vault?: Vault): Promise<PendingRequest> {
  const redactor = new Redactor(request.redact)
  const { rawHeaders, body, patch, cut } = await maskMessage(core, request, request)
  // The proxy must pass a body on whatever its size. Every other way in can refuse it.
  if (cut === 'too-large' && request.source !== 'proxy') throw UNPACKS_TOO_LARGE
  const head = { url: redactor.text(request.url), rawHeaders, trailers: redactor.headers(request.trailers) }
  const sentHead = { url: request.url, rawHeaders: request.rawHeaders, trailers: request.trailers }
  const isChanged = body !== request.body || !isDeepStrictEqual(head, sentHead)
  const [response, isAnswerChanged] = request.response ? await maskResponse(core, request, request.response) : [null, false]
  return {
    ...request,
    ...head,
    body,
    response,
    outcome: cut === 'too-large' ? 'too-large' : request.outcome,
    note: cut ? joined(request.note, `The body ${CUTS[cut]}`) : request.note,
    label: request.label && redactor.text(request.label),
    rpc: request.rpc && maskRpc(redactor, request.rpc),
    isRedacted: request.isRedacted || isChanged || isAnswerChanged || undefined,
    sealedOriginal: vault && isChanged ? seal(vault, request, patch && { ...sentHead, patch }) : undefined,
  }
}

async function maskResponse(core: Core, owner: Owner, response: RecordedResponse<PendingBody>): Promise<[masked: RecordedResponse<PendingBody>, isChanged: boolean]> {
  const redactor = new Redactor(owner.redact)
  const { rawHeaders, body, cut } = await maskMessage(core, owner, response)
  const trailers = response.trailers && redactor.headers(response.trailers)
  const isChanged = body !== response.body || !isDeepStrictEqual([rawHeaders, trailers], [response.rawHeaders, response.trailers])
  const error = response.error && redactor.text(response.error)
  return [{ ...response, rawHeaders, body, trailers, error: cut ? joined(error, `The answer's body ${CUTS[cut]}`) : error }, isChanged]
}

/** For an answer that its sender gets in any case. It waits for its turn, and if even so it cannot be masked, the record says that. */
export async function maskGivenResponse(core: Core, { sessionId, redact }: Owner, response: RecordedResponse<PendingBody>): ReturnType<typeof maskResponse> {
  const owner = { sessionId, redact, isPatient: true }
  return maskResponse(core, owner, response).catch((error: unknown) => {
    const problem = `The answer's body is not stored, because it could not be masked. ${toRefusal(error, core.log).message}`
    return maskResponse(core, owner, { ...response, body: null, error: joined(response.error, problem) })
  })
}

export async function maskDelivery(core: Core, { sessionId, redact }: Owner, attempt: Attempt, bodies: DeliveryBodies): Promise<[Attempt, DeliveryBodies]> {
  if (!redact) return [attempt, bodies]
  const redactor = new Redactor(redact)
  const owner = { sessionId, redact, isPatient: true }
  // The delivery has been made, so its record is kept even without a body.
  const mask = async (rawHeaders: HeaderPairs, bytes: Uint8Array | null): Promise<Message<Uint8Array> & { isCut: boolean }> => {
    const masked = await maskMessage(core, owner, { rawHeaders, body: bytes && Buffer.from(bytes) }).catch(() => undefined)
    if (!masked) return { rawHeaders: redactor.headers(rawHeaders), body: new Uint8Array(), isCut: true }
    return { rawHeaders: masked.rawHeaders, body: masked.body && new Uint8Array(masked.body as Buffer), isCut: masked.cut !== undefined }
  }
  const sent = await mask(attempt.rawHeaders, bodies.request)
  const answered = await mask(attempt.response?.rawHeaders ?? [], bodies.response)
  const response = attempt.response && {
    ...attempt.response,
    rawHeaders: answered.rawHeaders,
    length: answered.body?.length ?? 0,
    isTruncated: attempt.response.isTruncated || answered.isCut,
  }
  const failure = attempt.error && redactor.text(attempt.error)
  const error = sent.isCut ? joined(failure, 'The body that was sent is not stored whole, because it could not all be masked.') : failure
  return [{ ...attempt, url: redactor.text(attempt.url), rawHeaders: sent.rawHeaders, error, response }, { request: sent.body, response: answered.body }]
}

/** For a WebSocket's message, which has been passed on. */
export async function maskPayload(core: Core, { sessionId, redact }: Owner, payload: Uint8Array): Promise<Uint8Array> {
  const masked = await maskOffThread(core, { sessionId, redact, isPatient: true }, payload, [])
  return masked?.bytes ?? payload
}

export function maskSettlement({ redact }: Owner, settlement: Settlement): Settlement {
  if (!redact) return settlement
  const redactor = new Redactor(redact)
  const { results, end } = settlement
  return { ...settlement, results: results.map(result => ({ ...result, error: result.error && redactor.text(result.error) })), end: end && { ...end, error: redactor.text(end.error) } }
}

/** The request as it was sent. */
export async function originalOf({ store }: Core, vault: Vault, request: StoredRequest): Promise<[request: StoredRequest, content: Buffer | StoredRequest]> {
  if (request.sealedOriginal === undefined) return [request, request]
  if (request.sealedOriginal === NOT_KEPT) throw new Unsendable('Too much of this request was masked to be kept for the mirror. Forward in proxy mode, or turn redact off.')
  const text = vault.open(request.sessionId, request.sealedOriginal)
  if (!text) throw new Unsendable('What was masked in this request cannot be read back, because APP_SECRET has changed.')
  const { patch, ...head } = JSON.parse(text) as Original
  return [{ ...request, ...head }, unmasked(await buffer(await store.openBody(request, 'request')), patch)]
}

function maskRpc(redactor: Redactor, rpc: Rpc): Rpc {
  const masked = <Masked extends RpcMessage>(message: Masked): Masked => ({ ...message, tool: message.tool && redactor.text(message.tool), error: message.error && redactor.text(message.error) })
  return { ...masked(rpc), members: rpc.members?.map(masked) }
}

function seal(vault: Vault, { sessionId }: Owner, original: Original | undefined): string {
  const text = original && JSON.stringify(original)
  return text && text.length <= MAX_PATCH_LENGTH ? vault.seal(sessionId, text) : NOT_KEPT
}

function joined(earlier: string | null | undefined, sentence: string): string {
  return earlier ? `${earlier} ${sentence}` : sentence
}

async function maskMessage(core: Core, owner: Owner, { rawHeaders, body }: Message<PendingBody>): Promise<MaskedMessage> {
  const headers = new Redactor(owner.redact).headers(rawHeaders)
  const masked = Buffer.isBuffer(body) ? await maskOffThread(core, owner, body, rawHeaders) : undefined
  if (!masked) return { rawHeaders: headers, body, patch: [] }
  const { bytes, isUnpacked, patch, cut } = masked
  // The stored request must still be valid HTTP.
  const described = isUnpacked ? ['content-encoding', 'transfer-encoding'].reduce(without, headers) : headers
  const length: HeaderPairs = firstHeader(described, 'content-length') === undefined ? [] : [['Content-Length', String(bytes.length)]]
  return { rawHeaders: withHeaders(described, length), body: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), patch, cut }
}

function maskOffThread({ promptAnalyst }: Core, owner: Owner, bytes: Uint8Array, rawHeaders: HeaderPairs): Promise<MaskedBody | undefined> {
  const { sessionId, redact: names = [], isPatient } = owner
  if (bytes.length <= MAX_INLINE_BYTES && codingsOf(rawHeaders).length === 0) return maskBody({ bytes, rawHeaders, names })
  return promptAnalyst.run(sessionId, 'maskBody', { bytes, rawHeaders, names }, loadOf({ rawHeaders, body: bytes, isPatient }))
}
