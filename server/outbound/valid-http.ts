// A request that was read leniently goes on only as valid HTTP, which every target reads alike.
import { headerList, isNamed, without, type HeaderPairs } from '#shared/headers.ts'
import { percentEncodeByte } from '#shared/request-target.ts'

/** Leaves the host alone, and takes each character of the rest for a byte. */
export function validUrl(url: string): string {
  const [start = ''] = /^[^/]*\/\/[^/?#\\]*/.exec(url) ?? []
  return start + url.slice(start.length).replace(/[^!-~\u0100-\uFFFF]/g, percentEncodeByte)
}

/** States the framing once, where its sender repeated the length or named a coding that is none. */
export function withPlainFraming(headers: HeaderPairs): HeaderPairs {
  const isChunked = headerList(headers, 'transfer-encoding').includes('chunked')
  const firstLength = headers.find(([name]) => isNamed(name, 'content-length'))
  return (isChunked ? headers : without(headers, 'transfer-encoding')).flatMap((pair): HeaderPairs => {
    if (!isNamed(pair[0], 'content-length')) return [pair]
    return pair === firstLength ? [[pair[0], pair[1].replace(/[ \t]*,.*/, '')]] : []
  })
}
