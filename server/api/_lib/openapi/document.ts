import * as z from 'zod'
import { SESSION_COOKIE } from '#shared/reply-headers.ts'
import packageJson from '../../../../package.json' with { type: 'json' }
import { names } from './parts.ts'
import { refusal } from './replies.ts'
import { ROUTES, type Content, type Route } from './routes.ts'

type JsonSchema = z.core.JSONSchema.BaseSchema
type Components = Record<string, JsonSchema>

const PATH_PARAMETERS: Record<string, string> = {
  token: 'An endpoint\'s id or friendlyId.',
  request: 'A request\'s id, or "latest".',
  delivery: 'A delivery\'s id.',
  part: 'A part\'s index, from 0.',
  key: 'A key\'s id.',
}

let described: object | undefined

/** OpenAPI 3.1, whose schemas are plain JSON Schema. */
export function openApiDocument(serverUrl: string): object {
  return {
    openapi: '3.1.0',
    info: { title: 'Tapline', version: packageJson.version, description: 'The API calls an endpoint a token. Replies may gain fields in later versions.' },
    servers: [{ url: serverUrl }],
    security: [{ key: [] }, { session: [] }],
    ...described ??= describeRoutes(),
  }
}

function describeRoutes(): object {
  const schemas: Components = {}
  const paths: Record<string, Record<string, object>> = {}
  for (const [tag, routes] of Object.entries<Record<string, Route>>(ROUTES)) {
    for (const [name, route] of Object.entries(routes)) {
      const [method = '', path = ''] = name.split(' ')
      const operationId = name.toLowerCase().replace('/api', '').replace(/\{(\w+)\}/g, 'by/$1').replace(/\W+(\w)/g, (_, letter: string) => letter.toUpperCase())
      paths[path] = { ...paths[path], [method.toLowerCase()]: { operationId, tags: [tag], ...describeRoute(path, route, schemas) } }
    }
  }
  const securitySchemes = { key: { type: 'http', scheme: 'bearer' }, session: { type: 'apiKey', in: 'cookie', name: SESSION_COOKIE } }
  return { tags: Object.keys(ROUTES).map(name => ({ name })), paths, components: { schemas, securitySchemes } }
}

function describeRoute(path: string, { summary, query, body, reply, status = 200, also = {}, isPublic }: Route, schemas: Components): object {
  const content = (...given: Content[]): object =>
    Object.fromEntries(given.map(one => typeof one === 'string' ? [one, {}] : ['application/json', { schema: toJsonSchema(one, schemas) }]))
  return {
    summary,
    security: isPublic ? [] : undefined,
    parameters: [
      ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => ({ name, in: 'path', required: true, description: PATH_PARAMETERS[name], schema: { type: 'string' } })),
      ...Object.entries<z.ZodType>(query?.shape ?? {}).map(([name, schema]) => ({ name, in: 'query', description: schema.description, schema: toJsonSchema(schema, schemas) })),
    ],
    requestBody: body && { content: content(...body) },
    responses: {
      [status]: { description: 'Success', content: content(reply) },
      ...Object.fromEntries(Object.entries(also).map(([other, description]) => [other, { description }])),
      default: { description: 'An error, whose message names the cause', content: content(refusal) },
    },
  }
}

/** Adds the named schemas that it refers to to `components`. */
function toJsonSchema(schema: z.ZodType, components: Components): JsonSchema {
  const metadata = { get: (one: z.ZodType) => ({ ...z.globalRegistry.get(one), ...names.get(one) }) } as typeof z.globalRegistry
  // Wrapped, so that a named schema is a reference even at the top.
  const converted = z.toJSONSchema(z.object({ schema }), { io: 'input', metadata })
  const { properties, $defs } = JSON.parse(JSON.stringify(converted).replaceAll('#/$defs/', '#/components/schemas/')) as { properties: { schema: JsonSchema }, $defs?: Components }
  Object.assign(components, $defs)
  return properties.schema
}
