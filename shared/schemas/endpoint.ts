import * as z from 'zod'
import type { EndpointChanges } from '../endpoint-settings.ts'
import { delay } from './actions.ts'
import { forward, ruleCounts, rules, signature, tunnelHosts } from './answers.ts'
import { flag, responseBody, responseHeaders, status } from './parts.ts'
import { alerts, redact } from './watching.ts'

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i

const friendlyId = z.string('must be a string')
  .regex(/^[\w-]{3,64}$/, 'must be 3 to 64 letters, digits, hyphens or underscores')
  // An id and a friendly ID share one place in the URL, so a UUID could take over a deleted endpoint's traffic.
  .refine(name => !UUID.test(name), 'must not look like a UUID')
  .describe('The end of the capture URL.')

const name = z.string('must be a string or null').trim().max(100, 'must be at most 100 characters').nullable().transform(text => text || null)

/** Taken and ignored, so that what GET returns can be sent back. */
const readOnly = z.unknown().meta({ readOnly: true })

/** What can be set, in the long spellings. */
export const settingsSchema = z
  .strictObject({
    name,
    friendlyId,
    responseEnabled: flag,
    responseStatus: status,
    responseHeaders,
    responseBody,
    responseDelayMs: delay.nullable().transform(ms => ms ?? 0),
    responseTemplate: flag.nullable().transform(Boolean),
    rules: rules.nullable().transform(list => list ?? []),
    signature: signature.nullable(),
    forward: forward.nullable(),
    tunnelHosts: tunnelHosts.nullable().transform(list => list ?? []),
    redact: redact.nullable().transform(given => given ?? false),
    alerts: alerts.nullable().transform(list => list ?? []),
  })
  .partial()

export const endpointChangesSchema = settingsSchema
  .extend({
    enabled: flag,
    status,
    headers: responseHeaders,
    body: responseBody,
    ruleCounts: ruleCounts.nullable().transform(list => list ?? []),
    id: readOnly,
    sessionId: readOnly,
    payloadUrl: readOnly,
    createdAt: readOnly,
    evicted: readOnly,
    _count: readOnly,
  })
  .partial()
  .transform(({ id: _id, sessionId: _session, payloadUrl: _url, createdAt: _created, evicted: _evicted, _count, ...given }): EndpointChanges => {
    // GET never returns the short spellings, so where both appear the short one is the edit.
    const { enabled, status, headers, body, ...changes } = given
    if (enabled !== undefined) changes.responseEnabled = enabled
    if (status !== undefined) changes.responseStatus = status
    if (headers !== undefined) changes.responseHeaders = headers
    if (body !== undefined) changes.responseBody = body
    return changes
  })
