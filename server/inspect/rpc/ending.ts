// What the end of an answer means for the calls that it gave no result.
import { awaitsResult, isStatelessRevision, membersOf, type Rpc } from '#shared/rpc.ts'
import type { RecordedResponse } from '../../base/model.ts'
import { isEventStream } from './answer.ts'
import { conversationIn } from './recognise.ts'
import { awaits, type Result, type Settlement } from './settle.ts'

type Answered = Pick<RecordedResponse, 'status' | 'rawHeaders' | 'durationMs' | 'error' | 'by'>
type Failure = Omit<NonNullable<Settlement['end']>, 'durationMs'>

export interface AnswerEnd {
  hasBody: boolean
  hasSenderLeft?: boolean
  /** Its stream gave an event id. */
  isResumable?: boolean
  /** The request is of the HTTP+SSE transport. */
  isAnsweredOnStream?: boolean
}

/** `results` are all that the answer held, whatever their ids. */
export function withEnding(rpc: Rpc, results: Result[], response: Answered, ending: AnswerEnd): Settlement {
  const own = results.filter(({ id }) => id === null || awaits(rpc, id))
  const conversation = conversationIn(response.rawHeaders)
  const failure = failureOf(rpc, own, response, ending)
  if (!failure) return { results: own, conversation }

  const end = { ...failure, durationMs: response.durationMs }
  // A server that refuses a message before it has read the id gives none, or makes one up.
  const refusal = results.find(result => result.failure === 'protocol' && !awaits(rpc, result.id))
  if (!refusal || ending.hasSenderLeft) return { results: own, end, conversation }
  const error = refusal.error || end.error
  return { results: [...own, { ...refusal, id: null }], end: { ...end, error }, conversation }
}

/** Undefined if nothing went wrong, or if a result may yet come. */
function failureOf(rpc: Rpc, results: Result[], response: Answered, ending: AnswerEnd): Failure | undefined {
  const { status, rawHeaders, error, by } = response
  if (ending.hasSenderLeft) return { failure: 'cancelled', error: 'Its sender hung up.' }
  // A server need not offer a stream, and says so with 405.
  if (rpc.kind === 'stream' && status > 0 && (status < 300 || status === 405)) return undefined
  if (status === 0 || status >= 300) {
    return { failure: 'transport', error: error ?? `The answer was HTTP ${status}, without a result.` }
  }
  if (mayComeOnAnotherStream(rpc, status, ending)) return undefined
  if (error) return { failure: 'transport', error }

  const isStream = isEventStream(rawHeaders)
  const lacksResult = membersOf(rpc).some(member => awaitsResult(member) && !results.some(({ id }) => id === member.id))
  // An endpoint that only collects requests answers with nothing, and no server has failed.
  if (!lacksResult || (by !== 'target' && !isStream)) return undefined
  if (ending.hasBody) return { failure: 'malformed', error: 'The answer holds no result for this request.' }
  return { failure: 'transport', error: isStream ? 'The stream ended without a result.' : 'The answer was empty.' }
}

/** Revision 2026-07-28 has no such stream, and cannot resume one that has ended. */
function mayComeOnAnotherStream({ protocolVersion }: Rpc, status: number, ending: AnswerEnd): boolean {
  if (isStatelessRevision(protocolVersion)) return false
  return status === 202 || ending.isResumable === true || ending.isAnsweredOnStream === true
}
