// What the declaration of an operation holds. Its route, its OpenAPI entry, its MCP tool's permission and hints,
// and the clients' types all come from it. What it does is in `server/operations/handlers/`, under the same name.
import type * as z from 'zod'
import type { Permission } from '../permissions.ts'

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'
type MediaType = `${string}/${string}`

export type Effect = 'reads' | 'adds' | 'destroys' | 'sends'

/** A part of the server that the operator can turn off. */
export type Feature = 'login' | 'proxy' | 'llm'

export interface BodyLimit {
  bytes: number
  /** What to do about a body that is larger. */
  cure?: string
}

export interface Operation {
  /** The server finds the endpoint that `{token}` names, and the request that `{request}` names, or answers 404. */
  route: `${Method} /${string}`
  summary: string
  permission: Permission
  /** Its handler asks for a bearer token that is not an API key, so OpenAPI does not list it as public. */
  hasOwnBearer?: true
  /** Checked before any input is read. */
  feature?: Feature
  /** For an MCP tool's hints. By default GET reads, POST adds, and the other methods destroy. */
  effect?: Effect

  /** The optional headers that its handler reads, each with its description. */
  requestHeaders?: Record<string, string>
  query?: z.ZodObject
  /** A JSON body. */
  body?: z.ZodType
  /** For `body`. By default it is 8 MiB. */
  limit?: BodyLimit
  /** A number in `body` that is too long for a double is kept, for JSON.stringify to write as it was sent. */
  keepsLongNumbers?: true
  /** A body that is streamed. Beside `body` it is an alternative, and `query` goes with it alone. */
  upload?: MediaType

  /** JSON by its schema, or anything else by its media type. */
  reply: z.ZodType | MediaType
  /** The reply's own headers, each with its description. */
  replyHeaders?: Record<string, string>
  /** By default it is 200. */
  status?: number
  /** The statuses of its other successes, and what they mean. With 204, the reply can be undefined. */
  otherStatuses?: Record<number, string>
  /** The statuses of the errors that a caller is meant to act on, and what they mean. */
  refusals?: Record<number, string>

  /** A transport takes the request as it is, so the operation has no handler. */
  servedBy?: 'capture' | 'mcp'
}

export type Operations = Record<string, Operation>

export type ParameterOf<Route extends string> = Route extends `${string}{${infer Name}}${infer Rest}`
  ? Name | ParameterOf<Rest>
  : never

export type JsonReplyOf<Declared extends Operation>
  = | z.output<Declared['reply']>
    | (Declared extends { otherStatuses: { 204: string } } ? undefined : never)

export const ANY_TYPE = '*/*'
export const ENDPOINT = '/api/token/{token}'
export const REQUEST = `${ENDPOINT}/requests/{request}`

/** For a few short fields, and for whatever a stranger may send. */
export const SMALL_BODY: BodyLimit = { bytes: 16 * 1024 }

export function effectOf({ route, effect }: Operation): Effect {
  if (effect) return effect
  if (route.startsWith('GET ')) return 'reads'
  return route.startsWith('POST ') ? 'adds' : 'destroys'
}
