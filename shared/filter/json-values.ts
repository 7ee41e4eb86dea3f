import { parseKeepingDigits } from '../long-numbers.ts'
import type { Content } from './subject.ts'

/** A key in quotes, an index in brackets, or a plain key. */
const STEP = /"[^"]*"|\[(?:\d+|\*)\]|[^.["]+/g

/** The values at a path such as `items.0.id`, `items[*].id` or `"a.b".c`. An array also stands for its elements. */
export function jsonValuesAt(content: Content, path: string): (string | number)[] {
  content.json ??= { value: parse(content.text ?? '') }
  const { json: { value }, index } = content
  let found = index === undefined ? [value] : [value, { [index]: value }]
  // Rules come here for every capture, and `matchAll` would copy the pattern each time.
  for (const step of path.match(STEP) ?? []) found = childrenOf(found, step[0] === '"' || step[0] === '[' ? step.slice(1, -1) : step, step[0] === '"')
  return (found.some(Array.isArray) ? found.concat(found.filter(Array.isArray).flat()) : found).map(toComparable)
}

function childrenOf(values: unknown[], key: string, isLiteral: boolean): unknown[] {
  const parents = values.filter((value): value is Record<string, unknown> => typeof value === 'object' && value !== null)
  if (key === '*' && !isLiteral) return parents.flatMap(Object.values)
  return parents.filter(parent => Object.hasOwn(parent, key) && !(Array.isArray(parent) && key === 'length')).map(parent => parent[key])
}

/** An object or array has no text of its own to match, but `*` finds that it is there. */
function toComparable(value: unknown): string | number {
  if (typeof value === 'number') return value
  if (typeof value !== 'object' || value === null) return String(value)
  return Array.isArray(value) ? '[…]' : '{…}'
}

function parse(text: string): unknown {
  try {
    return parseKeepingDigits(text, source => source)
  }
  catch {
    return undefined
  }
}
