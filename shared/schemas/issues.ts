import type * as z from 'zod'
import { quote } from '../format.ts'

const MAX_ISSUES = 5

/** The schemas' messages complete a sentence that begins with the field's name. */
export function describeIssues(error: z.ZodError, whenNotAnObject = 'The body must be a JSON object.'): string {
  return [...new Set(error.issues.map(issue => describeIssue(issue, whenNotAnObject)))].slice(0, MAX_ISSUES).join(' ')
}

function describeIssue(issue: z.core.$ZodIssue, whenNotAnObject: string): string {
  const field = issue.path.join('.').slice(0, 100)
  if (issue.code === 'unrecognized_keys') {
    const names = issue.keys.slice(0, MAX_ISSUES).map(key => quote(field ? `${field}.${key}` : key))
    return `Unknown ${names.length > 1 ? 'fields' : 'field'} ${names.join(', ')}; check the spelling.`
  }
  if (field === '' && issue.code === 'invalid_type') return whenNotAnObject
  return `${field} ${issue.message}.`.trim()
}
