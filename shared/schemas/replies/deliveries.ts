import * as z from 'zod'
import { count, flag, headerPairs, named, ok, text, time } from './parts.ts'

export const delivery = named('Delivery', z.object({
  id: text,
  requestId: text,
  kind: z.enum(['mirror', 'replay', 'listen', 'rewrite']),
  url: text,
  attempt: count,
  /** Null if no answer came. */
  status: count.nullable(),
  durationMs: z.number(),
  error: text.nullable(),
  createdAt: time,
  request: z.object({ method: text, rawHeaders: headerPairs, contentLength: count, edited: flag, resigned: flag }),
  response: z.object({ rawHeaders: headerPairs, contentLength: count, truncated: flag }).nullable(),
}))

export const replayed = ok.extend({
  deliveries: z.array(delivery),
  /** The matches that were not sent, and why. */
  skipped: z.array(z.object({ requestId: text, reason: text })),
})

export const mirrorQueue = z.object({ queued: count, failed: count })

export type ApiDelivery = z.output<typeof delivery>
export type DeliveryKind = ApiDelivery['kind']
export type ApiReplayed = z.output<typeof replayed>
export type ApiMirrorQueue = z.output<typeof mirrorQueue>
