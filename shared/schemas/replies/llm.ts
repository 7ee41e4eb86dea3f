import * as z from 'zod'
import { endpoint } from './endpoints.ts'
import { count, named, text } from './parts.ts'
import { requestBasics } from './requests.ts'

export const llmRequest = named('LlmRequest', requestBasics.extend({
  headers: z.record(text, text),
  /** Null if it is empty or binary. */
  body: text.nullable(),
}))

export const llmEndpoint = z.object({
  token: endpoint.pick({ id: true, friendlyId: true, createdAt: true, payloadUrl: true }),
  requests: z.array(llmRequest),
  total: count,
})

export const llmIndex = z.object({
  name: text,
  version: text,
  description: text,
  endpoints: z.array(z.object({ method: text, path: text, description: text })),
  notes: z.array(text),
})

export type ApiLlmRequest = z.output<typeof llmRequest>
