// The API's description, from the operations' declarations. It is OpenAPI 3.1, whose schemas are plain JSON Schema.
import * as z from 'zod'
import { GROUPS, OPERATIONS } from '#shared/operations/index.ts'
import type { Operation } from '#shared/operations/operation.ts'
import { SESSION_COOKIE } from '#shared/reply-headers.ts'
import { fillPath, splitRoute } from '#shared/routes.ts'
import { names, refusal } from '#shared/schemas/replies/parts.ts'
import packageJson from '../../package.json' with { type: 'json' }
import { NOBODY } from '../identity/actor.ts'
import { can } from '../identity/permissions.ts'

type JsonSchema = z.core.JSONSchema.BaseSchema

/** The named schemas, which are gathered as the operations are described. */
type Components = Record<string, JsonSchema>

const PATH_PARAMETERS: Record<string, string> = {
  token: 'An endpoint\'s id or friendlyId.',
  request: 'A request\'s id, or "latest".',
  delivery: 'A delivery\'s id.',
  part: 'A part\'s index, from 0.',
  key: 'A key\'s id.',
}

const SECURITY_SCHEMES = {
  key: { type: 'http', scheme: 'bearer' },
  session: { type: 'apiKey', in: 'cookie', name: SESSION_COOKIE },
}

let described: object | undefined

export function openApiDocument(serverUrl: string): object {
  described ??= describeOperations()
  return {
    openapi: '3.1.0',
    info: {
      title: 'Tapline',
      version: packageJson.version,
      description: 'The API calls an endpoint a token. Replies may gain fields in later versions.',
    },
    servers: [{ url: serverUrl }],
    security: [{ key: [] }, { session: [] }],
    ...described,
  }
}

function describeOperations(): object {
  const schemas: Components = {}
  const paths: Record<string, Record<string, object>> = {}
  for (const operation of OPERATIONS) {
    const { method, path } = splitRoute(operation.route)
    paths[path] ??= {}
    paths[path][method.toLowerCase()] = describeOperation(operation, schemas)
  }
  const tags = Object.values(GROUPS).map(({ tag }) => ({ name: tag }))
  return { tags, paths, components: { schemas, securitySchemes: SECURITY_SCHEMES } }
}

function describeOperation(operation: Operation & { tag: string }, schemas: Components): object {
  const isPublic = can(NOBODY, operation.permission) && !operation.hasOwnBearer
  const bodies = [operation.body, operation.upload].filter(body => body !== undefined)
  return {
    operationId: operationIdOf(operation),
    tags: [operation.tag],
    summary: operation.summary,
    security: isPublic ? [] : undefined,
    parameters: describeParameters(operation, schemas),
    requestBody: bodies.length > 0 ? { content: describeContent(bodies, schemas) } : undefined,
    responses: describeResponses(operation, schemas),
  }
}

/** Generated clients name their methods by it. It comes from the route, so that renaming an operation breaks none. */
function operationIdOf({ route }: Operation): string {
  const words = fillPath(route.toLowerCase().replace('/api', ''), parameter => `by/${parameter}`)
  return words.replace(/\W+(\w)/g, (_, letter: string) => letter.toUpperCase())
}

function describeParameters({ route, query, requestHeaders = {} }: Operation, schemas: Components): object[] {
  const inPath = [...route.matchAll(/\{(\w+)\}/g)].map(([, name = '']) =>
    ({ name, in: 'path', required: true, description: PATH_PARAMETERS[name], schema: { type: 'string' } }))
  const inQuery = Object.entries<z.ZodType>(query?.shape ?? {}).map(([name, schema]) =>
    ({ name, in: 'query', description: schema.description, schema: toJsonSchema(schema, schemas) }))
  const inHeaders = Object.entries(requestHeaders).map(([name, description]) =>
    ({ name, in: 'header', description, schema: { type: 'string' } }))
  return [...inPath, ...inQuery, ...inHeaders]
}

function describeResponses(operation: Operation, schemas: Components): object {
  const { reply, replyHeaders, status = 200, otherStatuses = {}, refusals = {} } = operation
  const error = describeContent([refusal], schemas)
  const headers = replyHeaders && mapValues(replyHeaders, description => ({ description, schema: { type: 'string' } }))
  return {
    [status]: { description: 'Success', headers, content: describeContent([reply], schemas) },
    ...mapValues(otherStatuses, description => ({ description })),
    ...mapValues(refusals, description => ({ description, content: error })),
    default: { description: 'An error, whose message names the cause', content: error },
  }
}

function describeContent(alternatives: (z.ZodType | string)[], schemas: Components): object {
  return Object.fromEntries(alternatives.map(content =>
    typeof content === 'string' ? [content, {}] : ['application/json', { schema: toJsonSchema(content, schemas) }]))
}

/** Adds the named schemas that it refers to to `components`. */
function toJsonSchema(schema: z.ZodType, components: Components): JsonSchema {
  const metadata = { get: (one: z.ZodType) => ({ ...z.globalRegistry.get(one), ...names.get(one) }) }
  // Wrapped, so that a named schema is a reference even at the top.
  const wrapped = z.toJSONSchema(z.object({ schema }), { io: 'input', metadata: metadata as typeof z.globalRegistry })
  const relinked = JSON.stringify(wrapped).replaceAll('#/$defs/', '#/components/schemas/')
  const { properties, $defs } = JSON.parse(relinked) as { properties: { schema: JsonSchema }, $defs?: Components }
  Object.assign(components, $defs)
  return properties.schema
}

function mapValues(descriptions: Record<string, string>, describe: (description: string) => object): object {
  return Object.fromEntries(Object.entries(descriptions).map(([name, description]) => [name, describe(description)]))
}
