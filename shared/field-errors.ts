/** What is wrong with one field of the input. A refusal lists these, so that a form can show each at its field. */
export interface FieldError {
  /** Such as `rules.1.action.status`. */
  path: string
  /** Does not name the field, which a form has its own word for. */
  message: string
}

/** `problem` completes a sentence that begins with the field's name, as in "must be a number". */
export function fieldError(path: string, problem: string): FieldError {
  const capitalised = problem.charAt(0).toUpperCase() + problem.slice(1)
  return { path, message: capitalised.endsWith('.') ? capitalised : `${capitalised}.` }
}
