// Which rules can never decide, because an earlier one takes all that they match.
import { isGate, ruleTitle, type Rule } from '../endpoint-settings.ts'
import { covers, withoutLoneGroups, type Proof } from '../filter/covers.ts'
import { parseFilter, type Filter } from '../filter/parse.ts'
import { FilterError } from '../filter/syntax.ts'
import type { JudgedRule } from './judge.ts'

/** Enough for the most rules that an endpoint can have, and a few milliseconds of work. */
const MAX_STEPS = 500_000

export type OrderedRule = JudgedRule & Pick<Rule, 'name' | 'times' | 'probability'>

export interface Unreached {
  /** The index of the earlier rule that takes its requests. */
  behind: number
  warning: string
}

/** For each rule, why it is never reached, or undefined if it can be. A filter with a mistake is passed over. */
export function findUnreached(rules: OrderedRule[]): (Unreached | undefined)[] {
  const parsed = rules.map((rule, index) => ({ rule, index, filter: tryParse(rule.when) }))
  const certain = parsed.filter(({ rule }) => alwaysApplies(rule))
  const proof: Proof = { stepsLeft: MAX_STEPS, isAtCaptureUrl: true }

  return parsed.map(({ rule, index, filter }) => {
    if (!filter) return undefined
    const earlier = certain.find(other => other.index < index && other.filter && covers(other.filter, filter, proof))
    if (!earlier?.filter) return undefined

    // Over stdio only the rules that approve, hold or deny count, and the proxy's requests have URLs of their own.
    const isPassedOverStdio = isGate(rule.action) && !isGate(earlier.rule.action)
    proof.isAtCaptureUrl = false
    const isEverywhere = !isPassedOverStdio && covers(earlier.filter, filter, proof)
    proof.isAtCaptureUrl = true

    const problem = `“${ruleTitle(rule, index)}” is never reached${isEverywhere ? '' : ' at the capture URL'}`
    const cause = `“${ruleTitle(earlier.rule, earlier.index)}” comes first and takes every request that it matches`
    return { behind: earlier.index, warning: `${problem}, because ${cause}.` }
  })
}

export function alwaysApplies({ times, probability = 1 }: OrderedRule): boolean {
  return times === undefined && probability === 1
}

function tryParse(when: string): Filter | undefined {
  try {
    return withoutLoneGroups(parseFilter(when))
  }
  catch (error) {
    if (error instanceof FilterError) return undefined
    throw error
  }
}
