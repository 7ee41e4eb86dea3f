// An answer on its way to the writer, and its request on the way back. Every proxied request makes this trip, and as JSON it costs a fraction of a structured clone.
import type { RecordedResponse, RequestRef } from '../base/model.ts'
import type { AnswerEffects } from './queries/requests.ts'

/** The answer's body goes beside it. */
export type Amendment = [request: RequestRef, response: RecordedResponse, effects: AnswerEffects]

export type Json<Value> = string & { readonly of?: Value }

export const toJson = <Value>(value: Value): Json<Value> => JSON.stringify(value)
export const fromJson = <Value>(json: Json<Value>): Value => JSON.parse(json) as Value
