import type { Content } from './subject.ts'

/** Several terms can ask about one body. */
const parsedBodies = new WeakMap<Content, unknown>()

/** A key in quotes, an index in brackets, or a plain key. */
const STEP = /"([^"]*)"|\[(\d+|\*)\]|[^.["]+/g

/** The values at a path such as `items.0.id`, `items[*].id` or `"a.b".c`. An array also stands for its elements. */
export function jsonValuesAt(content: Content, path: string): (string | number)[] {
  if (!parsedBodies.has(content)) parsedBodies.set(content, parse(content.text ?? ''))
  let found = [parsedBodies.get(content)]
  for (const [step, quoted, index] of path.matchAll(STEP)) found = found.flatMap(value => childrenOf(value, quoted ?? index ?? step, quoted !== undefined))
  return found.flatMap(value => Array.isArray(value) ? [value, ...value as unknown[]] : [value]).map(toComparable)
}

function childrenOf(value: unknown, key: string, isLiteral: boolean): unknown[] {
  if (typeof value !== 'object' || value === null) return []
  if (key === '*' && !isLiteral) return Object.values(value)
  return Object.hasOwn(value, key) && !(Array.isArray(value) && key === 'length') ? [(value as Record<string, unknown>)[key]] : []
}

/** An object or array has no text of its own to match, but `*` finds that it is there. */
function toComparable(value: unknown): string | number {
  if (typeof value === 'number') return value
  if (typeof value !== 'object' || value === null) return String(value)
  return Array.isArray(value) ? '[…]' : '{…}'
}

function parse(text: string): unknown {
  // Only a number of sixteen digits or more can lose any, and the reviver that keeps them is slow.
  const keepDigits = (_key: string, value: unknown, context?: { source?: string }): unknown =>
    typeof value === 'number' && (context?.source?.length ?? 0) >= 16 ? context?.source : value
  try {
    return JSON.parse(text, /[\s:,[][-\d.]{16}/.test(text) ? keepDigits : undefined)
  }
  catch {
    return undefined
  }
}
