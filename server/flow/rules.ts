// The flow's second step: which of an endpoint's rules decides.
import { isGate, ruleTitle, stopsRequests } from '#shared/endpoint-settings.ts'
import { compileRules, judge, type CompiledRules, type Verdicts } from '#shared/rules/judge.ts'
import { loadOf } from '../analysis/analyst.ts'
import { plainContent } from '../analysis/content.ts'
import { isTemporary, Refusal } from '../base/errors.ts'
import { toRefusal } from '../base/http/refusal-reply.ts'
import { endpointRef, headBytesOf, type Endpoint, type PendingRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import { perform, strictnessOf } from './actions.ts'
import type { Decision } from './decision.ts'
import { refuseCapture } from './reply.ts'

/** Cost times bytes. Up to this, matching takes a few milliseconds at the very worst, and is not worth a trip to another thread. */
const MAX_INLINE_WORK = 128 * 1024

const RULES_FAILED = refuseCapture(new Refusal(500,
  'The request is stored, but the endpoint\'s rules could not be applied to it. The reason is recorded with the request.'))

const UNJUDGED = 'The body is larger than a filter can see, so some rules could not be judged. '
  + 'Those that hold or deny were taken to match, and the others not.'

interface Compiled extends CompiledRules {
  /** The rules whose `times` are known to be used up, which spares asking the store. */
  spent: boolean[]
}

/** The directory keeps one object for each version of an endpoint. */
const compiledRules = new WeakMap<Endpoint, Compiled>()

/** Undefined if no rule decides. */
export async function decideByRules(core: Core, endpoint: Endpoint, request: PendingRequest): Promise<Decision | undefined> {
  let members: Verdicts[]
  try {
    members = judgeInline(compile(endpoint, request.createdAt), request) ?? await judgeInThread(core, endpoint, request)
  }
  catch (error) {
    if (isTemporary(error)) throw error
    const { message } = toRefusal(error, core.log)
    return { reply: RULES_FAILED, error: `The rules could not be matched against this request. ${message}` }
  }

  const { rules } = endpoint.settings
  const applying = new Map<number, boolean>()
  const chosen: number[] = []
  for (const verdicts of members) chosen.push(await chooseRule(core, endpoint, request, verdicts, applying))

  const strictness = (index: number): number => strictnessOf(rules[index]?.action)
  const strictest = chosen.reduce((found, index) => strictness(index) > strictness(found) ? index : found)
  const rule = rules[strictest]
  if (!rule) return undefined
  // A mirror also gets what a rule has answered, and would take a member along that was to be held.
  if (!isGate(rule.action) && chosen.some(index => rules[index]?.action.type === 'hold')) request.mirror = undefined
  return { ...await perform(core, rule.action, request), by: 'rule', rule: ruleTitle(rule, strictest) }
}

/** Whether a request whose body is still to come must wait for it: to tell if a rule matches, or because one that does would not pass it on. */
export function rulesNeedBody(endpoint: Endpoint, request: PendingRequest): boolean {
  const compiled = compile(endpoint, request.createdAt)
  if (compiled.cost * headBytesOf(request) > MAX_INLINE_WORK) return true
  const [verdicts = []] = judge(compiled, { ...request, isArriving: true })
  return endpoint.settings.rules.some(({ action }, index) => {
    const changesOnlyHead = action.type === 'rewrite' && action.request?.body === undefined
    return verdicts[index] === undefined || (verdicts[index] && !changesOnlyHead)
  })
}

/** The index of the first rule that matches and applies, or -1. `applying` lets a batch draw on each rule only once. */
async function chooseRule(core: Core, endpoint: Endpoint, request: PendingRequest, verdicts: Verdicts, applying: Map<number, boolean>): Promise<number> {
  for (const [index, rule] of endpoint.settings.rules.entries()) {
    const verdict = verdicts[index]
    // Over stdio there is no HTTP to answer or rewrite.
    if (verdict === false || (request.source === 'stdio' && !isGate(rule.action))) continue
    // A message that could not be read says so itself.
    if (verdict === undefined && request.rpc?.failure !== 'malformed') request.note ??= UNJUDGED
    if (verdict === undefined && !stopsRequests(rule.action)) continue

    if (!applying.has(index)) applying.set(index, await drawOn(core, endpoint, index))
    if (applying.get(index)) return index
  }
  return -1
}

/** A match uses up one of a rule's `times`, whether or not its probability then lets it apply. */
async function drawOn({ store, clock }: Core, endpoint: Endpoint, index: number): Promise<boolean> {
  const { times, probability = 1 } = endpoint.settings.rules[index] ?? {}
  const { spent } = compile(endpoint, clock())
  if (spent[index]) return false
  if (times !== undefined && !await store.write.claimRule(endpointRef(endpoint), { version: endpoint.rulesVersion, index, times })) {
    spent[index] = true
    return false
  }
  return Math.random() < probability
}

/** `now` can stay as it is: a request that is arriving is younger than any age in a filter. */
function compile(endpoint: Endpoint, now: number): Compiled {
  const compiled = compiledRules.get(endpoint) ?? { ...compileRules(endpoint.settings.rules, now), spent: [] }
  compiledRules.set(endpoint, compiled)
  return compiled
}

/** Undefined where that could take long. */
function judgeInline(compiled: Compiled, request: PendingRequest): Verdicts[] | undefined {
  const { body, rpc } = request
  if (compiled.cost * headBytesOf(request) * (rpc?.members?.length ?? 1) > MAX_INLINE_WORK) return undefined

  let lacksContent = false
  const members = judge(compiled, request, () => {
    const isSmall = body === null || (Buffer.isBuffer(body) && compiled.cost * body.length <= MAX_INLINE_WORK)
    const content = isSmall ? plainContent(request, body) : undefined
    lacksContent = content === undefined
    return content
  })
  return lacksContent ? undefined : members
}

function judgeInThread({ promptAnalyst }: Core, endpoint: Endpoint, request: PendingRequest): Promise<Verdicts[]> {
  const rules = endpoint.settings.rules.map(({ when, action: { type } }) => ({ when, action: { type } }))
  return promptAnalyst.run(endpoint.sessionId, 'matchAll', { request, rules }, loadOf(request))
}
