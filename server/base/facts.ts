import type { RequestFacts } from '#shared/schemas/replies/requests.ts'

export type { RequestFacts }

/** Whether each fact can hold a credential, and so is masked. One that is missing here does not compile. */
const FACTS: { [Name in keyof RequestFacts]-?: NonNullable<RequestFacts[Name]> extends number | boolean ? 'plain' : 'masked' | 'plain' } = {
  label: 'masked',
  note: 'masked',
  originalLength: 'plain',
  messageCount: 'plain',
  composed: 'plain',
  quirks: 'plain',
}

const FACT_NAMES = Object.keys(FACTS) as (keyof RequestFacts)[]

export const MASKED_FACTS = FACT_NAMES.filter(name => FACTS[name] === 'masked')

/** Adds the facts that are set to `target`. Most captures have none, and spreading would cost each of them a copy. */
export function withFacts<Target extends object>(target: Target, facts: RequestFacts): Target & RequestFacts {
  for (const name of FACT_NAMES) {
    if (facts[name] !== undefined) (target as Record<string, unknown>)[name] = facts[name]
  }
  return target
}
