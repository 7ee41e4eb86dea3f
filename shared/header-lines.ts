import type { HeaderPairs } from './headers.ts'
import type { HeaderMap } from './reply-headers.ts'

export function toHeaderLines(headers: HeaderPairs): string {
  return headers.map(([name, value]) => `${name}: ${value}`).join('\n')
}

/** Throws an error that names the line which is not a header. */
export function fromHeaderLines(text: string): HeaderPairs {
  return text.split('\n').flatMap((line, index): HeaderPairs => {
    if (line.trim() === '') return []
    const colon = line.indexOf(':')
    if (colon < 1) throw new Error(`Line ${index + 1} is not a header. Write "Name: value".`)
    return [[line.slice(0, colon).trim(), line.slice(colon + 1).trim()]]
  })
}

export function toHeaderMap(pairs: HeaderPairs): HeaderMap | null {
  const headers = new Map<string, string[]>()
  for (const [name, value] of pairs) headers.set(name, [...headers.get(name) ?? [], value])
  return headers.size === 0 ? null : Object.fromEntries([...headers].map(([name, values]) => [name, values.length > 1 ? values : values.join()]))
}
