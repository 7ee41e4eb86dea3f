// The types that tie a handler to its operation's declaration.
import type * as z from 'zod'
import type { JsonReplyOf, Operation, Operations, ParameterOf } from '#shared/operations/operation.ts'
import type { Endpoint, StoredRequest } from '../base/model.ts'
import type { Context } from './context.ts'
import type { MediaResult, Streamable } from './results.ts'

/** The path's parameters, and the records that they name. */
type PathInput<Parameter extends string>
  = & { params: Record<Parameter, string> }
    & ('token' extends Parameter ? { endpoint: Endpoint } : unknown)
    & ('request' extends Parameter ? { request: StoredRequest } : unknown)

type QueryInput<Declared> = Declared extends { query: infer Schema } ? { query: z.output<Schema> } : unknown
type BodyInput<Declared> = Declared extends { body: infer Schema } ? { body: z.output<Schema> } : unknown
type UploadInput<Declared> = Declared extends { upload: string } ? { upload: AsyncIterable<Buffer> } : unknown

type HeaderInput<Declared> = Declared extends { requestHeaders: infer Headers }
  ? { requestHeaders: Record<keyof Headers, string | undefined> }
  : unknown

type SentInput<Declared> = Declared extends { body: unknown, upload: string }
  ? BodyInput<Declared> | (UploadInput<Declared> & QueryInput<Declared>)
  : BodyInput<Declared> & UploadInput<Declared> & QueryInput<Declared>

export type Input<Declared extends Operation>
  = PathInput<ParameterOf<Declared['route']>> & HeaderInput<Declared> & SentInput<Declared>

export interface ReplyHeaders<Name> {
  set: (name: Name, value: string | number) => void
}

type Result<Declared extends Operation> = Declared['reply'] extends string
  ? MediaResult
  : Streamable<JsonReplyOf<Declared>>

type Handler<Declared extends Operation> = (
  context: Context,
  input: Input<Declared>,
  headers: ReplyHeaders<Declared extends { replyHeaders: infer Headers } ? keyof Headers : never>,
) => Result<Declared> | Promise<Result<Declared>>

/** One handler for each of a group's operations, and no other. */
export type Handlers<Group extends Operations> = {
  [Name in keyof Group as Group[Name] extends { servedBy: string } ? never : Name]: Handler<Group[Name]>
}

export const OK = { ok: true } as const
