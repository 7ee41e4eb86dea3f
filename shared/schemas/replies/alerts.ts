import * as z from 'zod'
import { ALERT_METRICS, HEALTH_STATES } from '../../enums.ts'
import { count, text, time } from './parts.ts'

export const healthState = z.enum(HEALTH_STATES)

const threshold = z.object({
  metric: z.enum(ALERT_METRICS),
  /** A share from 0 to 1, or milliseconds. */
  above: z.number(),
  windowMinutes: z.number(),
})

export const alert = threshold.extend({
  cooldownMinutes: z.number(),
  /** With fewer finished requests in the window, it does not fire. */
  minRequests: count.optional(),
  notifyUrl: text.optional(),
})

const firing = threshold.extend({
  id: text,
  value: z.number(),
  requests: count,
  firedAt: time,
  /** Why its `notifyUrl` did not take it. */
  notifyError: text.optional(),
})

export const health = z.object({
  /** Null until a request has finished. */
  state: healthState.nullable(),
  /** The latest first. */
  alerts: z.array(firing),
})

export type Health = z.output<typeof healthState>
export type Alert = z.output<typeof alert>
export type Firing = z.output<typeof firing>
export type ApiHealth = z.output<typeof health>
