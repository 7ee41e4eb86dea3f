// The `updatedInput` that goes back to Claude Code with an approval.
import { asksQuestions, type Answers } from '#shared/claude-code.ts'
import type { HeaderPairs } from '#shared/headers.ts'
import { parseKeepingDigits, rawNumber } from '#shared/long-numbers.ts'
import type { Rpc } from '#shared/rpc.ts'
import type { StoredRequest } from '../base/model.ts'
import { fieldsOf } from '../inspect/rpc/message.ts'
import type { Store } from '../store/store.ts'
import { readWholeText } from './content.ts'

const MAX_PAYLOAD_BYTES = 1024 * 1024

/** Undefined if it is too large to be given back. */
export function readHookPayload(
  store: Store,
  rawHeaders: HeaderPairs,
  content: Buffer | StoredRequest,
): Promise<string | undefined> {
  return readWholeText(store, { rawHeaders, content }, MAX_PAYLOAD_BYTES)
}

/** `payload` is the edited one, or else the hook's own if the tool needs its input repeated. */
export function updatedInputOf(rpc: Rpc, payload: string | undefined, answers: Answers | undefined): unknown {
  const input = toolInputIn(payload)
  if (input === undefined || !asksQuestions(rpc)) return input
  // Repeated without answers, the questions would count as answered. Left out, they come in the terminal.
  if (!answers) return fieldsOf(input).answers === undefined ? undefined : input
  const joined = Object.entries(answers).map(([question, answer]) => [question, [answer].flat().join(', ')])
  return { ...fieldsOf(input), answers: Object.fromEntries(joined) }
}

/** Undefined if the text is not a hook's payload. */
export function toolInputIn(payload: string | undefined): unknown {
  return payload === undefined ? undefined : fieldsOf(parseOrNothing(payload)).tool_input
}

/** For plain words where Claude Code expects JSON. An empty answer is fine: it is how a hook abstains. */
export function isUnreadableForHook(body: string): boolean {
  return body.trim() !== '' && parseOrNothing(body) === undefined
}

function parseOrNothing(text: string): unknown {
  try {
    return parseKeepingDigits(text, rawNumber)
  }
  catch {
    return undefined
  }
}
