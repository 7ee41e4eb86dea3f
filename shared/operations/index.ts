import type * as z from 'zod'
import { operations as access } from './access.ts'
import { operations as calls } from './calls.ts'
import { operations as capture } from './capture.ts'
import { operations as deliveries } from './deliveries.ts'
import { operations as endpoints } from './endpoints.ts'
import { operations as events } from './events.ts'
import { operations as files } from './files.ts'
import { operations as holds } from './holds.ts'
import { operations as llm } from './llm.ts'
import type { JsonReplyOf, Operation, Operations, ParameterOf } from './operation.ts'
import { operations as proxy } from './proxy.ts'
import { operations as requests } from './requests.ts'
import { operations as server } from './server.ts'

/** Every operation. A group's key names its file, both here and in `server/operations/handlers/`. */
export const GROUPS = {
  capture: { tag: 'Capture', operations: capture },
  endpoints: { tag: 'Endpoints', operations: endpoints },
  requests: { tag: 'Requests', operations: requests },
  files: { tag: 'Files', operations: files },
  deliveries: { tag: 'Deliveries', operations: deliveries },
  proxy: { tag: 'Proxy', operations: proxy },
  calls: { tag: 'Calls', operations: calls },
  holds: { tag: 'Holds', operations: holds },
  events: { tag: 'Events', operations: events },
  access: { tag: 'Access', operations: access },
  server: { tag: 'Server', operations: server },
  llm: { tag: 'HTTP Inspector', operations: llm },
} satisfies Record<string, { tag: string, operations: Operations }>

type Group = typeof GROUPS[keyof typeof GROUPS]['operations']
type KeyOf<Table> = Table extends unknown ? keyof Table : never
type ValueOf<Table> = Table extends unknown ? Table[keyof Table] : never

export type OperationName = KeyOf<Group>

export const OPERATIONS = Object.entries(GROUPS).flatMap(([group, { tag, operations }]) =>
  Object.entries<Operation>(operations).map(([name, operation]) => ({ ...operation, name, group, tag })))

export function operationNamed(name: OperationName): Operation {
  const operation = OPERATIONS.find(declared => declared.name === name)
  if (!operation) throw new Error(`No operation is named ${name}.`)
  return operation
}

type ParamsInput<Route extends string> = [ParameterOf<Route>] extends [never]
  ? { params?: undefined }
  : { params: Record<ParameterOf<Route>, string> }

/** A query is text, into which a client also writes numbers. */
type Query<Parsed> = { [Name in keyof Parsed]: string extends Parsed[Name] ? string | number : Parsed[Name] }

type QueryInput<Declared> = Declared extends { query: infer Schema }
  ? { query?: Query<z.input<Schema>> }
  : { query?: undefined }

type JsonInput<Declared> = Declared extends { body: infer Schema }
  ? Declared extends { upload: string } ? { json?: z.input<Schema> } : { json: z.input<Schema> }
  : { json?: undefined }

/** What a client sends to each route, and the JSON that it gets back. */
export type Routes = {
  [Declared in ValueOf<Group> as Declared['route']]: {
    input: ParamsInput<Declared['route']> & QueryInput<Declared> & JsonInput<Declared>
    reply: JsonReplyOf<Declared>
  }
}
