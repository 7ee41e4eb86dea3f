import type { Rule } from '#shared/endpoint-settings.ts'
import { compileFilter, costOf, type Matcher } from '#shared/filter/match.ts'
import { parseFilter, termsOf } from '#shared/filter/parse.ts'
import type { Content } from '#shared/filter/subject.ts'
import { FilterError } from '#shared/filter/syntax.ts'
import { membersOf } from '#shared/rpc.ts'
import { loadOf } from '../analysis/analyst.ts'
import { plainContent } from '../analysis/content.ts'
import { Refusal } from '../base/errors.ts'
import { endpointRef, headBytesOf, type Endpoint, type PendingRequest } from '../base/model.ts'
import type { Core } from '../core.ts'

/** Bounds the time that compiling one endpoint's rules takes on the main thread. */
const MAX_COST = 2000

/** Cost times bytes. Up to this, matching takes a few milliseconds at the very worst, and is not worth a trip to another thread. */
const MAX_INLINE_WORK = 128 * 1024

interface Compiled {
  matchers: Matcher[]
  cost: number
  /** The rules whose `times` are known to be used up, which spares asking the store. */
  spent: boolean[]
}

/** The directory keeps one object for each version of an endpoint. */
const compiledRules = new WeakMap<Endpoint, Compiled>()

/** Refuses rules that could never be applied, pointing at the mistake. */
export function checkRules(rules: Rule[]): void {
  let cost = 0
  for (const [index, { when }] of rules.entries()) {
    try {
      const terms = termsOf(parseFilter(when))
      for (const term of terms) {
        if (term.type === 'field' && term.field.isOfAnswer) throw new Refusal(400, `rules.${index}.when uses ${term.field.name}:, which is not known until the request has been answered.`)
        if ((cost += costOf(term)) > MAX_COST) throw new Refusal(400, 'The rules\' filters are too complex in all. Use fewer terms, or smaller repeat counts in regexes.')
      }
    }
    catch (error) {
      if (!(error instanceof FilterError)) throw error
      throw new Refusal(400, `In rules.${index}.when, at column ${error.span.start + 1}: ${error.message}`)
    }
  }
}

/** For each rule, whether its filter matches. Undefined where the body is too large to tell. */
export function matchRules({ promptAnalyst }: Core, endpoint: Endpoint, request: PendingRequest): boolean[] | Promise<(boolean | undefined)[]> {
  return matchInline(compile(endpoint, request.createdAt), request)
    ?? promptAnalyst.run(endpoint.sessionId, 'matchAll', { request, filters: endpoint.settings.rules.map(({ when }) => when) }, loadOf(request))
}

/** Whether a request whose body is still to come must wait for it: to tell if a rule matches, or because one that does would not pass it on. */
export function rulesNeedBody(endpoint: Endpoint, request: PendingRequest): boolean {
  const { matchers, cost } = compile(endpoint, request.createdAt)
  if (cost * headBytesOf(request) > MAX_INLINE_WORK) return true
  return endpoint.settings.rules.some(({ action }, index) => {
    const isMatch = matchers[index]?.({ ...request, isArriving: true })
    return isMatch === undefined || (isMatch && (action.type !== 'rewrite' || action.request?.body !== undefined))
  })
}

/** In doubt such a rule applies, or a sender could get past it with padding. */
export function stopsRequests({ action }: Rule): boolean {
  return action.type === 'hold' || action.type === 'deny'
}

/** A message that cannot be read could be the very call that a rule is there to stop, and its server may be more lenient. */
export function mightHide({ rpc }: Pick<PendingRequest, 'rpc'>, rule: Rule): boolean {
  if (!stopsRequests(rule) || !membersOf(rpc).some(({ kind, method }) => kind === 'malformed' && method === null)) return false
  return termsOf(parseFilter(rule.when)).some(term => term.type === 'field' && (term.field.name === 'rpc' || term.field.name === 'tool'))
}

/** The index of the rule that decides, or -1. A match uses up one of a rule's `times`, whether or not its probability then lets it apply. */
export async function chooseRule({ store, clock }: Core, endpoint: Endpoint, matches: boolean[]): Promise<number> {
  const { spent } = compile(endpoint, clock())
  for (const [index, { times, probability = 1 }] of endpoint.settings.rules.entries()) {
    if (!matches[index] || spent[index]) continue
    if (times !== undefined && !await store.write.claimRule(endpointRef(endpoint), { version: endpoint.rulesVersion, index, times })) spent[index] = true
    else if (Math.random() < probability) return index
  }
  return -1
}

function compile(endpoint: Endpoint, now: number): Compiled {
  const known = compiledRules.get(endpoint)
  if (known) return known
  const filters = endpoint.settings.rules.map(({ when }) => parseFilter(when))
  const compiled = {
    // `now` can stay as it is: a request that is arriving is younger than any age in a filter.
    matchers: filters.map(filter => compileFilter(filter, now)),
    cost: filters.flatMap(termsOf).reduce((sum, term) => sum + costOf(term), 0),
    spent: [],
  }
  compiledRules.set(endpoint, compiled)
  return compiled
}

/** Undefined where that could take long. */
function matchInline({ matchers, cost }: Compiled, request: PendingRequest): boolean[] | undefined {
  const { body } = request
  if (cost * headBytesOf(request) > MAX_INLINE_WORK) return undefined

  const matches: boolean[] = []
  let content: Content | undefined
  for (const matcher of matchers) {
    let isMatch = matcher(request, content)
    if (isMatch === undefined) {
      if (body && (!Buffer.isBuffer(body) || cost * body.length > MAX_INLINE_WORK)) return undefined
      content = plainContent(request, body)
      isMatch = content && matcher(request, content)
    }
    if (isMatch === undefined) return undefined
    matches.push(isMatch)
  }
  return matches
}
