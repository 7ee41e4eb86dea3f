import type { FieldError } from '#shared/field-errors.ts'

/** Gives the path, in the API's words, of what a part of a form edits. */
type Claim = () => string

interface FormErrors {
  errors: Ref<FieldError[]>
  claims: Set<Claim>
}

const FORM_ERRORS: InjectionKey<FormErrors> = Symbol('form errors')

/** Hands a failure to the fields below the calling component. Gives what is left of it for the form to show. */
export function useFormErrors(failure: Ref<unknown>): ComputedRef<string | undefined> {
  const errors = ref<FieldError[]>([])
  const form = { errors, claims: shallowReactive(new Set<Claim>()) }
  provide(FORM_ERRORS, form)
  watch(failure, error => errors.value = fieldErrorsIn(error), { flush: 'sync' })

  return computed(() => {
    if (failure.value === undefined) return undefined
    if (fieldErrorsIn(failure.value).length === 0) return messageOf(failure.value)
    return describeFields(errors.value.filter(error => !ownerOf(error, form))) || undefined
  })
}

/** The errors at or below a path, other than those that a field further down shows. */
export function useFieldErrors(claim: Claim): { errors: ComputedRef<FieldError[]>, dismiss: () => void } {
  const form = inject(FORM_ERRORS, undefined)
  form?.claims.add(claim)
  onScopeDispose(() => form?.claims.delete(claim))

  // In a list that has been rearranged, an error's path would point at another entry.
  watch(claim, (_, oldPath) => keep(error => !isWithin(error, oldPath)))

  function keep(isKept: (error: FieldError) => boolean): void {
    if (form) form.errors.value = form.errors.value.filter(isKept)
  }

  return {
    errors: computed(() => form?.errors.value.filter(error => ownerOf(error, form) === claim) ?? []),
    dismiss: () => keep(error => !isWithin(error, claim())),
  }
}

function ownerOf(error: FieldError, { claims }: FormErrors): Claim | undefined {
  const owners = [...claims].filter(claim => isWithin(error, claim()))
  return owners.toSorted((a, b) => b().length - a().length)[0]
}

function isWithin(error: FieldError, path: string): boolean {
  return error.path === path || error.path.startsWith(`${path}.`)
}
