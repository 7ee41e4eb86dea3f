import type { Rule } from '../endpoint-settings.ts'
import { fieldError, type FieldError } from '../field-errors.ts'
import { costOf } from '../filter/match.ts'
import { parseFilter, termsOf } from '../filter/parse.ts'
import { FilterError } from '../filter/syntax.ts'

/** Bounds the time that compiling one endpoint's rules takes on the server's main thread. */
const MAX_COST = 2000

const TOO_COMPLEX = 'The rules\' filters are too complex in all. Use fewer terms, or smaller repeat counts in regexes.'

export interface Flaw {
  message: string
  field: FieldError
}

/** Why these rules could never be applied, pointing at the mistake. Undefined if they can. */
export function flawInRules(rules: Pick<Rule, 'when'>[]): Flaw | undefined {
  let cost = 0
  for (const [index, { when }] of rules.entries()) {
    const path = `rules.${index}.when`
    try {
      for (const term of termsOf(parseFilter(when))) {
        if (term.type === 'field' && term.field.isOfAnswer) {
          const problem = `uses ${term.field.name}:, which is not known until the request has been answered.`
          return { message: `${path} ${problem}`, field: fieldError(path, problem) }
        }
        cost += costOf(term)
        if (cost > MAX_COST) return { message: TOO_COMPLEX, field: fieldError(path, TOO_COMPLEX) }
      }
    }
    catch (error) {
      if (!(error instanceof FilterError)) throw error
      const message = `In ${path}, at column ${error.span.start + 1}: ${error.message}`
      return { message, field: { path, message: error.message } }
    }
  }
  return undefined
}
