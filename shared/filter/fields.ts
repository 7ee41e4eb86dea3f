import { bodyKind, declaredKind } from '../body-kind.ts'
import { allHeaders, firstHeader, headerText, mediaType } from '../headers.ts'
import { HOLD_STATES } from '../holds.ts'
import { QUIRKS } from '../quirks.ts'
import { hostOf, parseFields, percentDecoded, splitTarget } from '../request-target.ts'
import { membersOf, RPC_FAILURES, RPC_KINDS } from '../rpc.ts'
import { jsonValuesAt } from './json-values.ts'
import { isError, type Content, type Subject } from './subject.ts'

type Values = (string | number | undefined)[]

export interface Field {
  name: string
  /** For the search box. A field without it is not suggested. */
  hint?: string
  example: string
  /** Followed by a dot and a name, as in `header.accept`. */
  isKeyed?: boolean
  takes?: 'status' | 'bytes' | 'duration' | 'start' | 'end' | 'choice'
  /** Suggestions, or with `takes: 'choice'` all that is allowed. */
  options?: string[]
  ignoresCase?: boolean
  /** Not known until the request has been answered. */
  isOfAnswer?: boolean
  /** Not known until the body has arrived, although it may not take the content to tell. */
  isOfBody?: boolean
  /** Whether the rest of a body that was cut could hold more values. */
  mayFollow?: (start: Content) => boolean
  /** A term matches if any of these does. Undefined means that it takes the content to tell. */
  values: (request: Subject, key: string, content: Content | undefined) => Values | undefined
}

export const FIELDS: Field[] = [
  { name: 'method', hint: 'The method', example: 'method:POST', options: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'], ignoresCase: true, values: ({ method }) => [method] },
  { name: 'path', hint: 'The path, after the capture URL', example: 'path:/orders/*', values: request => withDecoded(splitTarget(request).path) },
  { name: 'status', hint: 'The status that was answered', example: 'status:5xx', takes: 'status', options: ['2xx', '4xx', '5xx', '>=400'], isOfAnswer: true, values: ({ response }) => [response?.status] },
  { name: 'header', hint: 'A header', example: 'header.x-github-event:push', isKeyed: true, values: ({ rawHeaders }, key) => allHeaders(rawHeaders, unquote(key).toLowerCase()).map(headerText) },
  { name: 'json', hint: 'A value in a JSON body', example: 'json.data.id:42', isKeyed: true, mayFollow: beginsAsJson, values: (_, key, content) => content && jsonValuesAt(content, key) },
  { name: 'query', hint: 'A query parameter', example: 'query.page:2', isKeyed: true, values: (request, key) => named(parseFields(headerText(splitTarget(request).query)), key) },
  { name: 'form', hint: 'A form field', example: 'form.user:ann', isKeyed: true, mayFollow: ({ fields }) => fields.length > 0, values: (_, key, content) => content && named(content.fields, key) },
  { name: 'label', hint: 'What the request is', example: 'label:Stripe*', ignoresCase: true, isOfBody: true, values: ({ label, batch }) => [label, batch?.label] },
  { name: 'type', hint: 'The kind of body, or its media type', example: 'type:json', options: ['json', 'form', 'multipart', 'xml', 'image', 'text', 'binary'], ignoresCase: true, isOfBody: true, values: typesOf },
  { name: 'is', hint: 'A state', example: 'is:pinned', takes: 'choice', options: ['error', 'pinned', 'held', 'redacted', 'malformed', 'input-required'], ignoresCase: true, isOfBody: true, values: statesOf },
  { name: 'since', hint: 'Received since', example: 'since:10m', takes: 'start', options: ['10m', '1h', '1d'], values: ({ createdAt }) => [createdAt] },
  { name: 'until', hint: 'Received until', example: 'until:2026-01-31', takes: 'end', options: ['10m', '1h', '1d'], values: ({ createdAt }) => [createdAt] },
  { name: 'size', hint: 'The size of the body', example: 'size:>1kb', takes: 'bytes', options: ['0', '>1kb', '>1mb'], isOfBody: true, values: ({ body }) => [body?.length ?? 0] },
  { name: 'duration', hint: 'How long the answer took', example: 'duration:>500ms', takes: 'duration', options: ['>500ms', '>5s'], isOfAnswer: true, values: ({ response, rpc }) => [rpc?.durationMs ?? response?.durationMs] },
  { name: 'host', hint: 'The host that was called', example: 'host:api.*', ignoresCase: true, values: request => [hostOf(request), hostOf(request)?.replace(/:\d+$/, '')] },
  { name: 'ip', hint: 'The sender\'s address', example: 'ip:127.0.0.1', ignoresCase: true, values: ({ remoteIp, clientIp }) => [remoteIp, clientIp] },
  { name: 'note', hint: 'Your note', example: 'note:*retry*', ignoresCase: true, values: ({ note }) => [note] },
  { name: 'source', hint: 'How it came in', example: 'source:ingest', takes: 'choice', options: ['capture', 'ingest', 'proxy', 'stdio'], ignoresCase: true, values: ({ source }) => [source] },
  { name: 'quirk', hint: 'What was tolerated', example: 'quirk:space-in-url', options: ['*', ...Object.keys(QUIRKS)], ignoresCase: true, isOfBody: true, values: ({ quirks }) => quirks ?? [] },
  { name: 'signature', hint: 'The verdict on its signature', example: 'signature:invalid', takes: 'choice', options: ['valid', 'invalid', 'missing', 'stale'], ignoresCase: true, isOfBody: true, values: ({ signature }) => [signature?.status] },
  { name: 'rule', hint: 'The rule that answered', example: 'rule:Flaky*', ignoresCase: true, isOfAnswer: true, values: ({ response, hold }) => [response?.rule, hold?.rule] },
  { name: 'mirror', hint: 'How far mirroring got', example: 'mirror:failed', takes: 'choice', options: ['queued', 'delivered', 'failed'], ignoresCase: true, isOfAnswer: true, values: ({ mirror }) => [mirror?.state] },
  { name: 'rpc', hint: 'A JSON-RPC method, or a hook\'s event', example: 'rpc:tools/call', isOfBody: true, values: ({ rpc }) => membersOf(rpc).map(({ method }) => method ?? undefined) },
  { name: 'tool', hint: 'A tool, prompt or resource', example: 'tool:search', isOfBody: true, values: ({ rpc }) => membersOf(rpc).map(({ tool }) => tool ?? undefined) },
  { name: 'kind', hint: 'The kind of JSON-RPC message', example: 'kind:malformed', takes: 'choice', options: [...RPC_KINDS], ignoresCase: true, isOfBody: true, values: ({ rpc }) => [rpc?.kind, ...membersOf(rpc).map(({ kind }) => kind)] },
  { name: 'failure', hint: 'How a call failed', example: 'failure:tool', takes: 'choice', options: [...RPC_FAILURES], ignoresCase: true, isOfAnswer: true, values: ({ rpc }) => membersOf(rpc).map(({ failure }) => failure) },
  { name: 'client', hint: 'The client that called', example: 'client:claude*', ignoresCase: true, isOfBody: true, values: ({ rpc }) => [rpc?.client ?? undefined] },
  { name: 'conversation', hint: 'The conversation of a call', example: 'conversation:1868a90c*', isOfBody: true, values: ({ rpc }) => [rpc?.conversation ?? undefined] },
  { name: 'hold', hint: 'What became of a held request', example: 'hold:denied', takes: 'choice', options: [...HOLD_STATES], ignoresCase: true, isOfAnswer: true, values: ({ hold }) => [hold?.state] },
  { name: 'fingerprint', example: 'fingerprint:5d41402abc4b2a76', isOfBody: true, values: ({ fingerprint, batch }) => [fingerprint, batch?.fingerprint] },
]

function beginsAsJson({ text }: Content): boolean {
  return text !== undefined && /^\s*(?:[[{]|$)/.test(text)
}

function unquote(key: string): string {
  return key.replace(/^"(.*)"$/s, '$1')
}

function named(fields: [string, string][], key: string): Values {
  return fields.filter(([name]) => name === unquote(key)).map(([, value]) => value)
}

function withDecoded(path: string): Values {
  return [path, percentDecoded(headerText(path))]
}

/** What the body says that it is, and what it looks like. */
function typesOf({ rawHeaders, body }: Subject, _key: string, content: Content | undefined): Values | undefined {
  const declared = firstHeader(rawHeaders, 'content-type')
  const claims = [declaredKind(declared), declared && mediaType(declared)]
  return body ? content && [...claims, bodyKind(declared, content.text), content.text === undefined ? 'binary' : undefined] : claims
}

function statesOf(request: Subject): Values {
  const states = {
    'error': isError(request),
    'pinned': request.pinned,
    'held': request.hold?.state === 'held',
    'redacted': request.isRedacted,
    'malformed': request.outcome === 'malformed',
    'input-required': membersOf(request.rpc).some(({ inputRequired }) => inputRequired),
  }
  return Object.entries(states).flatMap(([state, holds]) => holds ? [state] : [])
}
