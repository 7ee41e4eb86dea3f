import type { Vocabulary } from '#shared/filter/suggest.ts'
import { headerText } from '#shared/headers.ts'
import { parseFields, splitTarget } from '#shared/request-target.ts'

const MAX_FIELDS = 300
const MAX_VALUES = 20
const MAX_VALUE_LENGTH = 60

/** Suggestions are seen over the shoulder, and taking one puts it in the URL. */
const SECRET_FIELD = /auth|cookie|secret|token|key|signature|password/i

export function learnFromRequest(vocabulary: Vocabulary, request: CapturedRequest): void {
  const { path, query } = splitTarget({ ...request, url: headerText(request.url) })
  const terms: [string, string | undefined][] = [
    ['method', request.method],
    ['path', path],
    ['status', request.response?.status.toString()],
    ['label', request.label ?? undefined],
    ...Object.entries({ rpc: request.rpc?.method, tool: request.rpc?.tool, client: request.rpc?.client }).map(([field, value]): [string, string | undefined] => [field, value ?? undefined]),
    ['ip', request.remoteIp],
    ...request.rawHeaders.filter(([name]) => name).map(([name, value]): [string, string] => [`header.${name.toLowerCase()}`, headerText(value)]),
    ...parseFields(query).map(([name, value]): [string, string] => [`query.${filterKey(name)}`, value]),
  ]
  for (const [field, value] of terms) {
    if (!vocabulary.has(field) && vocabulary.size < MAX_FIELDS) vocabulary.set(field, new Set())
    const values = vocabulary.get(field)
    if (value && values && values.size < MAX_VALUES && value.length <= MAX_VALUE_LENGTH && !SECRET_FIELD.test(field)) values.add(value)
  }
}

/** A name as it must be written after the dot of a field. */
export function filterKey(name: string): string {
  return /^[^\s:()".[*]+$/.test(name) ? name : `"${name}"`
}
