// The URL that Postman sends. It goes by the parts where a collection has them, and not by `raw`.
import { trimSpaces } from '#shared/headers.ts'
import { completeUrl } from '../draft.ts'
import { encodeAroundReferences, type VariableFiller } from '../variables.ts'
import type { Url } from './schema.ts'

interface Parameter {
  key: string
  value?: string | undefined
}

/** Undefined if the request has none. */
export function toUrl(url: Url, added: Parameter | undefined, filler: VariableFiller): string | undefined {
  const [rawBase = '', ...rawQuery] = url.raw.replace(/#.*/s, '').split('?')
  const base = trimSpaces(filler.fill(url.host || !rawBase ? joinParts(url) : rawBase))
  if (base === '') return undefined

  // The query is written out first, so a variable can stand for several parameters.
  const written = url.query?.map(toQueryText) ?? (rawQuery.length > 0 ? [rawQuery.join('?')] : [])
  const parameters = written.map(parameter => filler.fill(parameter))
  if (added) parameters.push(toQueryText(added))

  const located = completeUrl(withPathVariables(base, url, filler))
  const query = encodeAroundReferences(parameters.join('&'), /["#'<>]/g)
  const whole = parameters.length === 0 ? located : `${located}${located.includes('?') ? '&' : '?'}${query}`
  const [origin = ''] = /^[^/]*\/\/[^/?]*/.exec(whole) ?? []
  return origin + encodeAroundReferences(whole.slice(origin.length), /[^!-~]|["<>]/g)
}

function joinParts({ protocol, auth, host, port, path }: Url): string {
  const scheme = protocol && `${protocol}://`
  const user = auth?.user ? `${auth.user}:${auth.password}@` : ''
  return `${scheme}${user}${host}${port && `:${port}`}${path && `/${path.replace(/^\//, '')}`}`
}

/** A segment such as `:id` or `:id.json`. One that has no value is sent as it is. */
function withPathVariables(base: string, { variable }: Url, filler: VariableFiller): string {
  const values = new Map(variable.map(({ key, value }) => [key, value]))
  return base.replace(/(?<=\/):([^/.?]+)/g, (segment, name: string) => {
    return filler.fillValue(name, values.get(name) ?? '') || segment
  })
}

function toQueryText({ key, value }: Parameter): string {
  const name = encodeAroundReferences(key, /[&=]/g)
  return value === undefined ? name : `${name}=${encodeAroundReferences(value, /&/g)}`
}
