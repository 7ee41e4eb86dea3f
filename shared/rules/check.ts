import type { Rule } from '../endpoint-settings.ts'
import { costOf } from '../filter/match.ts'
import { parseFilter, termsOf } from '../filter/parse.ts'
import { FilterError } from '../filter/syntax.ts'

/** Bounds the time that compiling one endpoint's rules takes on the server's main thread. */
const MAX_COST = 2000

/** Why these rules could never be applied, pointing at the mistake. Undefined if they can. */
export function flawInRules(rules: Rule[]): string | undefined {
  let cost = 0
  for (const [index, { when }] of rules.entries()) {
    try {
      for (const term of termsOf(parseFilter(when))) {
        if (term.type === 'field' && term.field.isOfAnswer) {
          return `rules.${index}.when uses ${term.field.name}:, which is not known until the request has been answered.`
        }
        cost += costOf(term)
        if (cost > MAX_COST) return 'The rules\' filters are too complex in all. Use fewer terms, or smaller repeat counts in regexes.'
      }
    }
    catch (error) {
      if (!(error instanceof FilterError)) throw error
      return `In rules.${index}.when, at column ${error.span.start + 1}: ${error.message}`
    }
  }
  return undefined
}
