/** Narrows the current filter by one more term. */
export function useAddToFilter(): (term: string) => Promise<unknown> {
  const { selection, select } = useSelection()
  const isPhone = useIsPhone()
  return (term) => {
    const { q = '' } = selection.value
    const narrowed = q.includes(term) ? q : `${/\bOR\b/.test(q) ? `(${q})` : q} ${term}`.trim()
    // On a phone the list is a screen of its own, and the user wants to see it.
    return select({ q: narrowed, ...isPhone.value && { request: undefined, view: undefined } })
  }
}
