// Which rules a request matches. The server and `tapline wrap` both judge with this.
import { fieldsIn } from '../ask.ts'
import { isGate, type Rule } from '../endpoint-settings.ts'
import { compileFilter, costOf, type Matcher } from '../filter/match.ts'
import { parseFilter, termsOf } from '../filter/parse.ts'
import type { Content, Subject } from '../filter/subject.ts'
import { membersOf, titleOf, type Rpc, type RpcMessage } from '../rpc.ts'

/** For each rule, whether it matches. Undefined where that cannot be told from what is known. */
export type Verdicts = (boolean | undefined)[]

export type JudgedRule = Pick<Rule, 'when'> & { action: Pick<Rule['action'], 'type'> }

export interface CompiledRules {
  rules: { matcher: Matcher, isGate: boolean }[]
  /** Judging takes time in proportion to this, times the size of the request. */
  cost: number
}

type ReadContent = () => Content | undefined

/** What a message that cannot be read does not tell. It could be the very call that a rule is there to stop. */
const HIDDEN_BY_MALFORMED = ['rpc', 'tool', 'label', 'json']

export function compileRules(rules: JudgedRule[], now: number): CompiledRules {
  const parsed = rules.map(({ when, action }) => ({ filter: parseFilter(when), action }))
  return {
    rules: parsed.map(({ filter, action }) => ({ matcher: compileFilter(filter, now), isGate: isGate(action) })),
    cost: parsed.flatMap(({ filter }) => termsOf(filter)).reduce((sum, term) => sum + costOf(term), 0),
  }
}

/**
 * Gives the verdicts for a request, or for each member of a JSON-RPC batch as if it had come alone.
 * The content is read at most once, and only if a rule needs it.
 */
export function judge(compiled: CompiledRules, request: Subject, readContent: ReadContent = () => undefined): Verdicts[] {
  const content = once(readContent)
  const { rpc } = request
  if (!rpc?.members) return [judgeOne(compiled, request, content)]

  const texts = once(() => memberTexts(content(), membersOf(rpc).length))
  return rpc.members.map((member, index) => {
    const own = once(() => memberContent(texts()?.[index], index))
    return judgeOne(compiled, memberSubject(request, rpc, member, index), own)
  })
}

function judgeOne({ rules }: CompiledRules, subject: Subject, content: ReadContent): Verdicts {
  const isUnread = subject.rpc !== undefined && membersOf(subject.rpc).some(({ kind, method }) => kind === 'malformed' && method === null)
  // Its server may be more lenient, so a rule that approves, holds or denies must not go by what could not be read.
  const guarded = isUnread ? { ...subject, unknown: [...subject.unknown ?? [], ...HIDDEN_BY_MALFORMED] } : subject
  return rules.map(({ matcher, isGate }) => {
    const judged = isGate ? guarded : subject
    return matcher(judged) ?? matcher(judged, content())
  })
}

function memberSubject(batch: Subject, rpc: Rpc, member: RpcMessage, index: number): Subject {
  return { ...batch, batch, rpc: { ...rpc, members: [member] }, label: titleOf(member), fingerprint: batch.memberFingerprints?.[index] }
}

/** Undefined if the body cannot be taken apart, because no member may be judged by another's text. */
function memberTexts(content: Content | undefined, count: number): string[] | undefined {
  const elements = content?.text === undefined || content.isCut ? undefined : fieldsIn(content.text, '[')
  return elements?.size === count ? [...elements.values()] : undefined
}

function memberContent(text: string | undefined, index: number): Content | undefined {
  return text === undefined ? undefined : { text, searchable: [text], fields: [], index }
}

function once<Value>(make: () => Value): () => Value {
  let made: { value: Value } | undefined
  return () => (made ??= { value: make() }).value
}
