import type { FieldError } from '#shared/field-errors.ts'

/** The forms' words for the API's fields, where the field's name with a capital letter is not that. */
const LABELS: Record<string, string> = {
  url: 'URL',
  friendlyId: 'End of the URL',
  sessionId: 'Friendly ID',
  message: 'Reason',
  q: 'Filter',
}

/** A mistake that a form finds by itself, before anything is sent. */
class InputError extends Error {
  readonly fields: FieldError[]

  constructor(field: FieldError) {
    super(field.message)
    this.fields = [field]
  }
}

/** Reads one field's text. If that throws, the error is marked as the field's. */
export function readField<Value>(path: string, read: () => Value): Value {
  try {
    return read()
  }
  catch (error) {
    throw new InputError({ path, message: messageOf(error) })
  }
}

export function fieldErrorsIn(error: unknown): FieldError[] {
  return error instanceof ApiError || error instanceof InputError ? error.fields : []
}

/** For where an error cannot stand at its field. */
export function describeFailure(error: unknown): string {
  return describeFields(fieldErrorsIn(error)) || messageOf(error)
}

export function describeFields(fields: FieldError[]): string {
  return fields.map(({ path, message }) => `${labelOf(path)}: ${message}`).join(' ')
}

function labelOf(path: string): string {
  const name = path.split('.').findLast(step => !/^\d+$/.test(step)) ?? path
  const words = name.replace(/[A-Z]/g, capital => ` ${capital.toLowerCase()}`)
  return LABELS[name] ?? words.charAt(0).toUpperCase() + words.slice(1)
}
