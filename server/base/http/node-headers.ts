import { isNamed, type HeaderPairs } from '#shared/headers.ts'

/** Headers in the one form in which Node sends them with their case, order and repeats. */
export function toNodeHeaders(headers: HeaderPairs): string[] {
  const isLength = ([name]: [string, string]): boolean => isNamed(name, 'content-length')
  // Once it has seen a Content-Length, Node re-encodes the bytes of a Content-Disposition.
  const wouldChange = headers.some(([name, value]) => isNamed(name, 'content-disposition') && /[\x80-\xFF]/.test(value))
  // Every capture comes this way, and `flat` is slow.
  const flat: string[] = []
  for (const [name, value] of wouldChange ? headers.toSorted((a, b) => Number(isLength(a)) - Number(isLength(b))) : headers) flat.push(name, value)
  return flat
}
