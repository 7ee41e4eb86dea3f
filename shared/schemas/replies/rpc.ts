import * as z from 'zod'
import { RPC_FAILURES, RPC_KINDS } from '../../enums.ts'
import { count, flag, named, text, time } from './parts.ts'

const id = z.union([text, z.number()]).nullable()

export const failure = z.enum(RPC_FAILURES)

export const callTarget = z.object({
  method: text.nullable(),
  /** The name of the tool or the prompt, or the URI of the resource. */
  tool: text.nullable(),
})

const message = callTarget.extend({
  kind: z.enum(RPC_KINDS),
  id,
  /** The id was a number with more digits than a double holds, and is given as a string. */
  isLongId: z.literal(true).optional(),
  status: z.enum(['ok', 'error', 'pending']),
  /** The server answered by asking for input. The call goes on in a new request, so this one stays pending. */
  inputRequired: z.literal(true).optional(),
  errorCode: count.nullable(),
  failure: failure.optional(),
  error: text.optional(),
  /** Until the result, less any time that the request was held. */
  durationMs: z.number().optional(),
  resultBytes: count.optional(),
  /** The id that a cancellation names. */
  cancels: id.optional(),
})

export const rpc = named('Rpc', message.extend({
  from: z.enum(['client', 'server']),
  client: text.nullable(),
  protocolVersion: text.nullable(),
  conversation: text.nullable(),
  /** Those of a batch. */
  members: z.array(message).optional(),
  /** Where a request and its result are two records, the other one's id. */
  pair: text.optional(),
  /** For a message that was read from a stream, the id of the request whose answer that stream is. */
  carrier: text.optional(),
}))

export const call = z.object({
  message: text,
  /** Of an event stream only the results, and of a batch there can be several. */
  results: z.array(text),
  truncated: flag,
})

const toolChange = z.object({
  name: text,
  change: z.enum(['added', 'removed', 'changed']),
  /** The top-level fields that differ, such as "description". */
  fields: z.array(text),
  /** The definition as indented JSON, with its keys sorted. */
  before: text.nullable(),
  after: text.nullable(),
})

export const toolList = z.object({
  /** An endpoint can record several servers. */
  server: text,
  seenAt: time,
  requestId: text,
  tools: z.array(z.object({ name: text, description: text.nullable(), definition: text })),
  /** The latest first. */
  history: z.array(z.object({ changedAt: time, requestId: text, changes: z.array(toolChange) })),
})

export type RpcId = z.output<typeof id>
export type RpcFailure = z.output<typeof failure>
export type RpcMessage = z.output<typeof message>
export type Rpc = z.output<typeof rpc>
export type Party = Rpc['from']

/** Each text is JSON, with every digit as it was sent. */
export type ApiCall = z.output<typeof call>
export type ToolChange = z.output<typeof toolChange>
export type ApiToolList = z.output<typeof toolList>
