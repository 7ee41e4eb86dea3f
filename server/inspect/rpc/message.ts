// What one JSON-RPC message, or one batch of them, says of itself.
import { parseKeepingDigits } from '#shared/long-numbers.ts'
import { awaitsResult, type Rpc, type RpcId, type RpcMessage } from '#shared/rpc.ts'

const MAX_BATCH = 100
const MAX_TEXT = 300

/** The field of `params` that names what a method acts on. */
const SUBJECTS = new Map([['tools/call', 'name'], ['prompts/get', 'name'], ['resources/read', 'uri'], ['resources/subscribe', 'uri'], ['resources/unsubscribe', 'uri']])

const META = 'io.modelcontextprotocol/'

export type Fields = Record<string, unknown>

export type ReadMessage = RpcMessage & Pick<Rpc, 'members'> & Partial<Pick<Rpc, 'client' | 'protocolVersion' | 'conversation'>>

class LongNumber {
  readonly digits: string

  constructor(digits: string) {
    this.digits = digits
  }
}

export function fieldsOf(value: unknown): Fields {
  return isObject(value) ? value : {}
}

export function shortText(value: unknown, limit = MAX_TEXT): string | null {
  return typeof value === 'string' ? value.slice(0, limit).toWellFormed() : null
}

/**
 * Undefined if it is not meant as JSON-RPC. With `isExpected`, its way in says that it is, so anything else is malformed.
 * `text` is undefined for a message that could not be read.
 */
export function readMessage(text: string | undefined, isExpected: boolean): ReadMessage | undefined {
  if (text === undefined) return isExpected ? malformed('It has too many fields, or an encoding that cannot be read.') : undefined
  let value: unknown
  try {
    value = parseKeepingDigits(text.replace(/^\uFEFF/, ''), digits => new LongNumber(digits))
  }
  catch {
    return isExpected || /^\s*\[?\s*\{[^{]{0,500}"jsonrpc"\s*:/.test(text) ? malformed('It is not valid JSON.') : undefined
  }
  if (isHook(value)) return readHook(value)
  if (!isExpected && ![value].flat().some(member => isObject(member) && 'jsonrpc' in member)) return undefined
  if (!Array.isArray(value)) return readOne(value)
  if (value.length === 0 || value.length > MAX_BATCH) return malformed(value.length === 0 ? 'A batch must not be empty.' : `A batch of more than ${MAX_BATCH} is not read.`)
  const members = value.map(readOne)
  const { client, protocolVersion } = members.find(member => member.client) ?? {}
  return { ...asBatch(members.map(({ client: _client, protocolVersion: _version, ...member }) => member)), client, protocolVersion }
}

/** A batch stands as its worst member does. */
export function asBatch(members: RpcMessage[]): ReadMessage {
  const failed = members.find(({ status }) => status === 'error')
  const worst = members.find(awaitsResult) ?? failed ?? members.find(member => member.inputRequired)
  const durations = members.flatMap(({ durationMs }) => durationMs ?? [])
  return {
    ...blank('batch'),
    members,
    status: worst?.status ?? 'ok',
    inputRequired: worst?.inputRequired,
    errorCode: failed?.errorCode ?? null,
    failure: failed?.failure,
    error: failed?.error,
    durationMs: durations.length > 0 ? Math.max(...durations) : undefined,
  }
}

export function blank(kind: RpcMessage['kind']): RpcMessage {
  return { kind, id: null, method: null, tool: null, status: 'ok', errorCode: null }
}

function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof LongNumber)
}

function malformed(error: string, known?: Partial<RpcMessage>): ReadMessage {
  return { ...blank('malformed'), ...known, status: 'error', failure: 'malformed', error }
}

function readOne(value: unknown): ReadMessage {
  if (!isObject(value)) return malformed('A message must be a JSON object.')
  const [method, params] = [shortText(value.method), fieldsOf(value.params)]
  const known = { id: idOf(value.id), isLongId: value.id instanceof LongNumber || undefined, method, tool: shortText(params[SUBJECTS.get(method ?? '') ?? '']) } as const
  const flaw = flawOf(value)
  if (flaw) return malformed(flaw, known)
  if (method === null) return { ...blank('response'), ...known, ...outcomeOf(value) }

  const meta = fieldsOf(params._meta)
  const [info, version] = method === 'initialize' ? [params.clientInfo, params.protocolVersion] : [meta[`${META}clientInfo`], meta[`${META}protocolVersion`]]
  const details = { ...known, client: shortText(fieldsOf(info).name, 100), protocolVersion: shortText(version, 40) }
  if (!('id' in value)) return { ...blank('notification'), ...details, cancels: method === 'notifications/cancelled' ? idOf(params.requestId) : undefined }
  // Its answer is a stream that is meant to stay open.
  return method === 'subscriptions/listen' ? { ...blank('stream'), ...details } : { ...blank('request'), ...details, status: 'pending' }
}

function flawOf(message: Fields): string | undefined {
  const { jsonrpc, id, method, params, error } = message
  if (jsonrpc !== '2.0') return '"jsonrpc" must be "2.0".'
  if (id !== undefined && id !== null && idOf(id) === null) return '"id" must be a string or a number.'
  if (method !== undefined) return typeof method !== 'string' ? '"method" must be a string.' : params !== undefined && typeof params !== 'object' ? '"params" must be an object or an array.' : undefined
  if (('result' in message) === (error !== undefined && error !== null)) return 'It must have a "method", or else either a "result" or an "error".'
  return 'result' in message || Number.isInteger(fieldsOf(error).code) ? undefined : '"error" must have a whole number as its "code".'
}

function idOf(id: unknown): RpcId {
  return id instanceof LongNumber ? shortText(id.digits) : typeof id === 'number' ? id : shortText(id)
}

function outcomeOf(response: Fields): Partial<ReadMessage> {
  if (!('result' in response)) {
    const { code, message } = fieldsOf(response.error)
    return { status: 'error', failure: 'protocol', errorCode: code as number, error: shortText(message) ?? '' }
  }
  const { isError, content, protocolVersion, resultType } = fieldsOf(response.result)
  if (resultType === 'input_required') return { status: 'pending', inputRequired: true }
  if (isError !== true) return { protocolVersion: shortText(protocolVersion, 40) }
  return { status: 'error', failure: 'tool', error: [content].flat().map(part => shortText(fieldsOf(part).text)).find(Boolean) ?? '' }
}

/** What Claude Code sends to a hook: https://code.claude.com/docs/en/hooks */
function isHook(value: unknown): value is Fields {
  return isObject(value) && typeof value.hook_event_name === 'string' && !('jsonrpc' in value)
}

function readHook({ hook_event_name: event, tool_name: tool, session_id: conversation }: Fields): ReadMessage {
  return { ...blank('hook'), method: shortText(event), tool: shortText(tool), client: 'Claude Code', conversation: shortText(conversation, 200) }
}
