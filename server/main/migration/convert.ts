// From HTTP Inspector's rows to Tapline's records. Whatever does not fit is mended, and `complain` is told what it was.
import { isIP } from 'node:net'
import type * as z from 'zod'
import { quote } from '#shared/format.ts'
import { HEADER_VALUE, HTTP_TOKEN, toByteString, type HeaderPairs } from '#shared/headers.ts'
import { percentEncodeByte } from '#shared/request-target.ts'
import { settingsSchema } from '#shared/schemas/endpoint.ts'
import type { Arrival } from '../../flow/arrival.ts'
import type { EndpointUpdate } from '../../base/model.ts'
import type { Row } from './inspector-store.ts'

type Complain = (problem: string) => void

/** Its times are Unix seconds. */
export function toTime(seconds: unknown, now: number): number {
  const time = Number(seconds) * 1000
  return time > 0 && time < 1e14 ? Math.round(time) : now
}

export function toSettings(row: Row, complain: Complain): EndpointUpdate {
  const { shape } = settingsSchema
  function valid<Schema extends z.ZodType>(schema: Schema, column: string): z.output<Schema> | undefined {
    const result = schema.safeParse(row[column] ?? undefined)
    if (!result.success) complain(`its ${column} was ${quote(String(row[column]), 200)}, which cannot be used, and is left out`)
    return result.data
  }
  return {
    friendlyId: valid(shape.friendlyId, 'friendly_id'),
    responseEnabled: Boolean(row.response_enabled),
    responseStatus: valid(shape.responseStatus, 'response_status') ?? 200,
    responseHeaders: valid(shape.responseHeaders, 'response_headers') ?? null,
    // Not held to the limit for new ones: it was served before.
    responseBody: row.response_body ? String(row.response_body) : null,
  }
}

export function toArrival(row: Row, now: number, complain: Complain): Pick<Arrival, 'head' | 'addresses' | 'receivedAt'> {
  const [method, url] = [String(row.method), String(row.url)]
  if (!HTTP_TOKEN.test(method)) complain(`its method was ${quote(method)}`)
  const address = (column: string): string => {
    const given = String(row[column] ?? '')
    if (given && !isIP(given)) complain(`its ${column} was ${quote(given)}`)
    return isIP(given) ? given : ''
  }
  return {
    receivedAt: toTime(row.created_at, now),
    addresses: { clientIp: address('client_ip'), remoteIp: address('remote_ip') },
    head: {
      method: HTTP_TOKEN.test(method) ? method : 'UNKNOWN',
      url: (/^(?:\/|[a-z][a-z\d+.-]*:\/\/)/i.test(url) ? '' : '/') + toByteString(url).replace(/[^!-~]/g, percentEncodeByte),
      httpVersion: '1.1',
      rawHeaders: toHeaders(String(row.headers), complain),
    },
  }
}

function toHeaders(json: string, complain: Complain): HeaderPairs {
  let parsed: unknown
  try {
    parsed = JSON.parse(json)
  }
  catch {
    // Reported below.
  }
  if (typeof parsed !== 'object' || parsed === null || Array.isArray(parsed)) {
    complain(`its headers were ${quote(json, 500)}`)
    return []
  }
  return Object.entries(parsed).flatMap(([name, values]) => [values].flat().flatMap((given): HeaderPairs => {
    const value = /[^\0-\xFF]/.test(String(given)) ? toByteString(String(given)) : String(given)
    if (HTTP_TOKEN.test(name) && HEADER_VALUE.test(value)) return [[name, value]]
    complain(`it had the header ${quote(`${name}: ${given}`, 200)}, which HTTP does not allow`)
    return []
  }))
}
