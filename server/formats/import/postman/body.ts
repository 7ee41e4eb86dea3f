// The bytes that Postman makes of each mode of body.
import { quote } from '#shared/format.ts'
import { headerText, isNamed } from '#shared/headers.ts'
import { fileLeftOut, graphQlBody } from '../draft.ts'
import { unusedBoundary, writeMultipart, type FormField } from '../multipart.ts'
import { encodeComponent, type VariableFiller } from '../variables.ts'
import type { Body, Entry, Request } from './schema.ts'

const RAW_TYPES = new Map([
  ['json', 'application/json'],
  ['xml', 'application/xml'],
  ['html', 'text/html'],
  ['javascript', 'application/javascript'],
])

export interface Content {
  bytes: string
  /** What Postman sends unless the request names a type. */
  type?: string
}

export const NO_CONTENT: Content = { bytes: '' }

export function toContent({ body, header }: Request, filler: VariableFiller, notes: string[]): Content {
  if (!body || body.disabled) return NO_CONTENT
  switch (body.mode) {
    case '':
    case 'raw':
      return rawContent(body, header, filler)
    case 'urlencoded':
      return { bytes: urlEncoded(body.urlencoded, filler), type: 'application/x-www-form-urlencoded' }
    case 'formdata': {
      const fields = body.formdata.flatMap(entry => toFields(entry, filler, notes))
      if (fields.length === 0) return NO_CONTENT
      const boundary = unusedBoundary(fields.map(({ value }) => value))
      return { bytes: writeMultipart(fields, boundary), type: `multipart/form-data; boundary=${boundary}` }
    }
    case 'graphql': {
      const { query = '', operationName, variables = '' } = body.graphql ?? {}
      return { bytes: graphQlBody(filler.fill(query), operationName, filler.fill(variables)), type: 'application/json' }
    }
    case 'file':
      if (body.file?.content === undefined) notes.push(fileLeftOut(body.file?.src ?? ''))
      return { bytes: body.file?.content ?? '' }
    case 'none':
      return NO_CONTENT
    default:
      notes.push(`The body is left out, because its mode ${quote(headerText(body.mode))} is unknown.`)
      return NO_CONTENT
  }
}

function rawContent({ raw, options }: Body, headers: Entry[], filler: VariableFiller): Content {
  const isDeclaredJson = headers.some(({ key, value = '' }) => isNamed(key, 'content-type') && /json\b/i.test(value))
  const language = options?.raw.language ?? (isDeclaredJson ? 'json' : 'text')
  const bytes = filler.fill(raw)
  return { bytes: language === 'json' ? withoutComments(bytes) : bytes, type: RAW_TYPES.get(language) ?? 'text/plain' }
}

/** Postman lets JSON have comments, and does not send them. */
function withoutComments(json: string): string {
  let isInString = false
  const token = /\\.|"|\/\/|\/\*/gs
  const kept: string[] = []
  let from = 0
  for (let match = token.exec(json); match; match = token.exec(json)) {
    if (match[0] === '"') isInString = !isInString
    if (isInString || !match[0].startsWith('/')) continue
    const close = match[0] === '//' ? /(?=\r?\n)|$/g : /\*\/|$/g
    close.lastIndex = token.lastIndex
    close.exec(json)
    kept.push(json.slice(from, match.index))
    from = token.lastIndex = close.lastIndex
  }
  return kept.join('') + json.slice(from)
}

function urlEncoded(fields: string | Entry[], filler: VariableFiller): string {
  if (typeof fields === 'string') return filler.fill(fields)
  const encode = (text = ''): string => encodeComponent(filler.fill(text))
  return fields.map(({ key, value }) => `${encode(key)}=${encode(value)}`).join('&')
}

function toFields(entry: Entry, filler: VariableFiller, notes: string[]): FormField[] {
  const { key, value = '', type, src = [], contentType } = entry
  const name = filler.fill(key)
  if (type !== 'file') return [{ name, value: filler.fill(value), contentType }]
  return (src.length > 0 ? src : ['']).map((path) => {
    if (path) notes.push(fileLeftOut(path))
    return { name, value: '', fileName: path.split(/[/\\]/).at(-1), contentType }
  })
}
