// From revision 2026-07-28 on, a call repeats parts of its body in headers, and its server refuses it if they differ.
// https://modelcontextprotocol.io/specification/2026-07-28/basic/transports/streamable-http#request-metadata
import { firstHeader, HTTP_TOKEN, type HeaderPairs } from '#shared/headers.ts'
import { isStatelessRevision } from '#shared/rpc.ts'
import { fieldsOf, type Fields } from './message.ts'

const PARAM_PREFIX = 'Mcp-Param-'
const VERSION_KEY = 'io.modelcontextprotocol/protocolVersion'

/** How deep in a tool's arguments, and for how many of them, headers are set. */
const MAX_DEPTH = 16
const MAX_PARAMS = 100

/** How many arguments are compared with a header that no schema explains. */
const MAX_LEAVES = 10_000

/** The field of `params` that Mcp-Name repeats. Tasks and events are extensions of the protocol. */
const NAME_FIELDS = new Map([
  ['tools/call', 'name'],
  ['prompts/get', 'name'],
  ['resources/read', 'uri'],
  ...['get', 'update', 'cancel'].map(verb => [`tasks/${verb}`, 'taskId'] as const),
  ...['poll', 'stream', 'subscribe', 'unsubscribe'].map(verb => [`events/${verb}`, 'name'] as const),
])

export interface McpCall {
  method: string
  params: Fields
}

/** A header's new value. Null removes the header. */
export type HeaderChange = [name: string, value: string | null]

/** A header, and the keys that lead to its value in a tool's arguments. */
interface Param {
  header: string
  path: string[]
}

/** What is known of which argument each Mcp-Param header repeats. */
export interface ParamSources {
  /** The headers that came with the call. */
  sentHeaders: HeaderPairs
  /** The call before it was edited, if it could be read. */
  original: McpCall | undefined
  /** That of the tool which is now called, if a client has listed it. */
  inputSchema: unknown
}

export function repeatsBodyInHeaders(headers: HeaderPairs): boolean {
  const version = firstHeader(headers, 'mcp-protocol-version')
  return isStatelessRevision(version) || firstHeader(headers, 'mcp-method') !== undefined
}

/** Undefined unless the text is a single request or notification. */
export function parseCall(text: string): McpCall | undefined {
  try {
    const { method, params } = fieldsOf(JSON.parse(text))
    return typeof method === 'string' ? { method, params: fieldsOf(params) } : undefined
  }
  catch {
    return undefined
  }
}

export function toolOf(call: McpCall | undefined): string | undefined {
  return call?.method === 'tools/call' && typeof call.params.name === 'string' ? call.params.name : undefined
}

/** The headers that an edited call must have. */
export function mcpHeadersFor(call: McpCall, sources: ParamSources): HeaderChange[] {
  const nameField = NAME_FIELDS.get(call.method)
  const version = encodeValue(fieldsOf(call.params._meta)[VERSION_KEY])
  const changes: HeaderChange[] = [
    ['Mcp-Method', encodeValue(call.method)],
    ['Mcp-Name', nameField ? encodeValue(call.params[nameField]) : null],
  ]
  if (version !== null) changes.push(['MCP-Protocol-Version', version])
  return [...changes, ...paramHeadersFor(call, sources)]
}

/** Null for a value that has no header. */
export function encodeValue(value: unknown): string | null {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'boolean') return null
  const text = String(value)
  const isPlain = /^[\x20-\x7E]+$/.test(text) && text === text.trim() && base64In(text) === undefined
  return isPlain ? text : `=?base64?${Buffer.from(text).toString('base64')}?=`
}

function decodeValue(value: string): string {
  const base64 = base64In(value)
  return base64 === undefined ? value : Buffer.from(base64, 'base64').toString()
}

function base64In(value: string): string | undefined {
  return value.startsWith('=?base64?') && value.endsWith('?=') ? value.slice('=?base64?'.length, -2) : undefined
}

function paramHeadersFor(call: McpCall, { sentHeaders, original, inputSchema }: ParamSources): HeaderChange[] {
  const declared = declaredParams(inputSchema, []).slice(0, MAX_PARAMS)
  const declaredNames = new Set(declared.map(({ header }) => header.toLowerCase()))
  const undeclared = sentHeaders.filter(([name]) => /^mcp-param-/i.test(name) && !declaredNames.has(name.toLowerCase()))
  const tool = toolOf(call)
  const isForAnotherTool = tool === undefined || (inputSchema !== undefined && tool !== toolOf(original))

  const fromSchema = declared.map(({ header, path }): HeaderChange => [header, encodeValue(argumentAt(call, path))])
  if (isForAnotherTool) return [...fromSchema, ...undeclared.map(([name]): HeaderChange => [name, null])]
  if (undeclared.length === 0) return fromSchema

  const leaves = leavesOf((original ?? call).params.arguments, []).slice(0, MAX_LEAVES)
  const traced = undeclared.slice(0, MAX_PARAMS).flatMap(([name, value]): HeaderChange[] => {
    const paths = likelySources(name, original && decodeValue(value), leaves)
    const [only, ...others] = new Set(paths.map(path => encodeValue(argumentAt(call, path))))
    // Where it could repeat either of two arguments that now differ, it stays as it was sent.
    return only === undefined || others.length > 0 ? [] : [[name, only]]
  })
  return [...fromSchema, ...traced]
}

/** Only a chain of `properties` can lead to a parameter that has a header. */
function declaredParams(schema: unknown, path: string[]): Param[] {
  const { 'x-mcp-header': name, properties } = fieldsOf(schema)
  const hasHeader = path.length > 0 && typeof name === 'string' && HTTP_TOKEN.test(name)
  if (hasHeader) return [{ header: PARAM_PREFIX + name, path }]
  if (path.length === MAX_DEPTH) return []
  return Object.entries(fieldsOf(properties)).flatMap(([key, child]) => declaredParams(child, [...path, key]))
}

interface Leaf {
  path: string[]
  /** Its own key, for comparing with a header's name. */
  name: string
  text: string
}

function leavesOf(value: unknown, path: string[]): Leaf[] {
  const isLeaf = typeof value !== 'object' && value !== undefined
  if (isLeaf) return [{ path, name: simplified(path.at(-1) ?? ''), text: String(value) }]
  if (path.length === MAX_DEPTH) return []
  return Object.entries(fieldsOf(value)).flatMap(([key, child]) => leavesOf(child, [...path, key]))
}

/** Without a schema, a header repeats the argument that had its value. Of several, one with its name is preferred. */
function likelySources(header: string, sentValue: string | undefined, leaves: Leaf[]): string[][] {
  const name = simplified(header.slice(PARAM_PREFIX.length))
  const withValue = leaves.filter(leaf => leaf.text === sentValue)
  const withName = (withValue.length > 0 ? withValue : leaves).filter(leaf => leaf.name === name)
  return (withName.length > 0 ? withName : withValue).slice(0, MAX_PARAMS).map(({ path }) => path)
}

function simplified(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, '')
}

function argumentAt({ params }: McpCall, path: string[]): unknown {
  return path.reduce((value, key) => fieldsOf(value)[key], params.arguments)
}
