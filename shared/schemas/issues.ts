import type * as z from 'zod'
import { fieldError, type FieldError } from '../field-errors.ts'
import { quote } from '../format.ts'

const MAX_ISSUES = 5

/** The schemas' messages complete a sentence that begins with the field's name. */
export function describeIssues(error: z.ZodError, whenNotAnObject = 'The body must be a JSON object.'): string {
  const sentences = error.issues.flatMap(narrowUnion).map(issue => describeIssue(issue, whenNotAnObject))
  return [...new Set(sentences)].slice(0, MAX_ISSUES).join(' ')
}

/** The same issues, as far as each belongs to one field. */
export function fieldErrorsOf(error: z.ZodError): FieldError[] {
  const issues = error.issues.flatMap(narrowUnion)
  const atFields = issues.filter(({ code, path }) => code !== 'unrecognized_keys' && path.length > 0)
  return atFields.slice(0, MAX_ISSUES).map(issue => fieldError(pathOf(issue), issue.message))
}

function pathOf({ path }: z.core.$ZodIssue): string {
  return path.join('.').slice(0, 100)
}

/** Where a body may be an object or an array, only the issues of the form that was sent say which field is wrong. */
function narrowUnion(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  if (issue.code !== 'invalid_union' || issue.path.length > 0) return [issue]
  const isOtherForm = ({ code, path }: z.core.$ZodIssue): boolean => code === 'invalid_type' && path.length === 0
  return issue.errors.find(issues => !issues.some(isOtherForm)) ?? issue.errors[0] ?? [issue]
}

function describeIssue(issue: z.core.$ZodIssue, whenNotAnObject: string): string {
  const field = pathOf(issue)
  if (issue.code === 'unrecognized_keys') {
    const names = issue.keys.slice(0, MAX_ISSUES).map(key => quote(field ? `${field}.${key}` : key))
    return `Unknown ${names.length > 1 ? 'fields' : 'field'} ${names.join(', ')}; check the spelling.`
  }
  if (field === '' && issue.code === 'invalid_type') return whenNotAnObject
  return `${field} ${issue.message}.`.trim()
}
