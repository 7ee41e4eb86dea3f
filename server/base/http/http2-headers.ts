// Between HTTP/2's fields and those of HTTP/1.1, which is how requests are stored (RFC 9113, section 8).
import { allHeaders, firstHeader, HOP_BY_HOP, toPairs, withHeaders, type HeaderPairs } from '#shared/headers.ts'

/** `:authority` becomes `host`, cookies become one field, and the other pseudo-headers go. */
export function fromHttp2(raw: string[]): HeaderPairs {
  const given = toPairs(raw)
  const hasHost = firstHeader(given, 'host') !== undefined
  const headers = given.flatMap(([name, value]): HeaderPairs => name === ':authority' && !hasHost ? [['host', value]] : name.startsWith(':') ? [] : [[name, value]])
  const cookies = allHeaders(headers, 'cookie')
  return cookies.length > 1 ? withHeaders(headers, [['cookie', cookies.join('; ')]]) : headers
}

export function toHttp2(headers: HeaderPairs): string[] {
  return headers.flatMap(([given, value]) => {
    const name = given.toLowerCase()
    return name === 'host' || name === 'http2-settings' || (HOP_BY_HOP.includes(name) && name !== 'te') ? [] : [name, value]
  })
}

/** Node takes trailers only as an object. */
export function toHttp2Trailers(trailers: HeaderPairs): Record<string, string[]> {
  return Object.fromEntries([...Map.groupBy(toPairs(toHttp2(trailers)), ([name]) => name)].map(([name, lines]) => [name, lines.map(([, value]) => value)]))
}
