// Brings what was saved elsewhere into a list that is being edited.
import { withSortedKeys } from '#shared/sorted-json.ts'

export interface Mergeable {
  /** The identity of the saved entry that it was made from. One that the user added has none. */
  origin: string | undefined
}

export function isSameJson(a: unknown, b: unknown): boolean {
  return canonical(a) === canonical(b)
}

/** Saved entries have no ids, so each is known by its content, and by its number among its equals. */
export function identitiesOf(items: unknown[]): string[] {
  const counts = new Map<string, number>()
  return items.map((item) => {
    const content = canonical(item)
    const count = counts.get(content) ?? 0
    counts.set(content, count + 1)
    return `${count} ${content}`
  })
}

/**
 * `mine` began as `base`, and what is saved has since become `theirs`. An entry that both sides edited is kept in
 * both versions. Where both sides reordered, the user's order stands.
 */
export function mergeLists<Entry extends Mergeable>(
  { base, mine, theirs }: { base: string[], mine: Entry[], theirs: Entry[] },
  isEdited: (entry: Entry) => boolean,
): Entry[] {
  const theirOrder = theirs.map(({ origin }) => origin)
  const isShared = ({ origin }: Entry): boolean => theirOrder.includes(origin)
  const kept = mine.filter(entry => entry.origin === undefined || isShared(entry) || isEdited(entry))

  const shared = kept.filter(isShared)
  const isReordered = inOrder(shared, base).some((entry, index) => entry !== shared[index])
  const queue = isReordered ? shared : inOrder(shared, theirOrder)
  const merged = kept.map(entry => isShared(entry) ? queue.shift() ?? entry : entry)

  // Each goes ahead of what follows it in their list, since the first rule that matches decides.
  let place = merged.length
  for (const entry of theirs.toReversed()) {
    const found = merged.findIndex(({ origin }) => origin === entry.origin)
    if (found !== -1) place = found
    else if (!base.includes(entry.origin ?? '')) merged.splice(place, 0, entry)
  }
  return merged
}

function inOrder<Entry extends Mergeable>(entries: Entry[], order: (string | undefined)[]): Entry[] {
  return entries.toSorted((a, b) => order.indexOf(a.origin) - order.indexOf(b.origin))
}

function canonical(value: unknown): string {
  return JSON.stringify(withSortedKeys(value) ?? null)
}
