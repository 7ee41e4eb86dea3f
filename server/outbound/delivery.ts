import crypto from 'node:crypto'
import { MAX_KEPT_ANSWER_BYTES, type DeliveryKind } from '#shared/api.ts'
import type { Attempt, Clock } from '../base/model.ts'
import { elapsedSince } from '../base/time.ts'
import type { Incoming } from './call.ts'
import type { Outbound } from './client.ts'
import { describeFailure, Unsendable } from './failures.ts'
import { lengthOf, type Outgoing } from './outgoing.ts'

export interface Delivered {
  attempt: Attempt
  answer: Buffer | null
  /** Set if the request was not sent, and would not be on another try. */
  refusal?: Unsendable
}

/** Sends a request once, and tells how that went. */
export async function deliver({ outbound, clock }: { outbound: Outbound, clock: Clock }, sessionId: string, outgoing: Outgoing, kind: DeliveryKind, signal: AbortSignal): Promise<Delivered> {
  const startedAt = performance.now()
  const sent = toAttempt(outgoing, kind, clock())
  try {
    const incoming = await outbound.send(sessionId, outgoing, signal)
    const { answer, isTruncated, error } = await readAnswer(incoming, outbound.timeout)
    const rawHeaders = incoming.headersAsSent ?? incoming.rawHeaders
    const response = { status: incoming.status, rawHeaders, length: answer.length, isTruncated }
    return { attempt: { ...sent, durationMs: elapsedSince(startedAt), error, response }, answer }
  }
  catch (error) {
    const attempt = { ...sent, durationMs: elapsedSince(startedAt), error: describeFailure(error), response: null }
    return { attempt, answer: null, refusal: error instanceof Unsendable ? error : undefined }
  }
}

export function toAttempt(outgoing: Outgoing, kind: DeliveryKind, createdAt: number): Omit<Attempt, 'durationMs' | 'error' | 'response'> {
  const { url, method, rawHeaders } = outgoing
  return { id: crypto.randomUUIDv7(), kind, createdAt, url, method, rawHeaders, sentLength: lengthOf(outgoing), isEdited: false, isResigned: false }
}

/** As much of it as a delivery keeps. */
export async function readAnswer(incoming: Incoming, timeout: number): Promise<{ answer: Buffer, isTruncated: boolean, error: string | null }> {
  const chunks: Buffer[] = []
  let length = 0
  let error: string | null = null
  const overdue = setTimeout(() => {
    error = `The answer had not ended after ${timeout / 1000} s.`
    incoming.discard()
  }, timeout)
  try {
    for await (const chunk of incoming.chunks) {
      chunks.push(chunk)
      if ((length += chunk.length) > MAX_KEPT_ANSWER_BYTES) break
    }
  }
  catch (cause) {
    error ??= describeFailure(cause)
  }
  clearTimeout(overdue)
  incoming.discard()
  // Not from Node's shared pool, all of which would cross to the writer's thread.
  const answer = Buffer.from(new Uint8Array(Buffer.concat(chunks, Math.min(length, MAX_KEPT_ANSWER_BYTES))).buffer)
  return { answer, isTruncated: length > MAX_KEPT_ANSWER_BYTES || error !== null, error }
}
