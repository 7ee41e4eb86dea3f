import { headerMapToPairs, type HeaderMap } from '#shared/reply-headers.ts'

export function toHeaderLines(headers: HeaderMap | null | undefined): string {
  return headerMapToPairs(headers).map(([name, value]) => `${name}: ${value}`).join('\n')
}

/** Throws an error that names the line which is not a header. */
export function fromHeaderLines(text: string): HeaderMap | null {
  const headers = new Map<string, string[]>()
  for (const [index, line] of text.split('\n').entries()) {
    if (line.trim() === '') continue
    const colon = line.indexOf(':')
    if (colon < 1) throw new Error(`Line ${index + 1} is not a header. Write "Name: value".`)
    const name = line.slice(0, colon).trim()
    headers.set(name, [...headers.get(name) ?? [], line.slice(colon + 1).trim()])
  }
  return headers.size === 0 ? null : Object.fromEntries([...headers].map(([name, values]) => [name, values.length > 1 ? values : values.join()]))
}
