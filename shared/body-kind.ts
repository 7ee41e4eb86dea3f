import { isGraphqlRequest } from './graphql.ts'
import { mediaType } from './headers.ts'

export type BodyKind = 'json' | 'ndjson' | 'graphql' | 'xml' | 'html' | 'form' | 'multipart' | 'image' | 'text' | 'binary'

const DECLARED: [RegExp, BodyKind][] = [
  [/^image\//, 'image'],
  [/^multipart\//, 'multipart'],
  [/[/-](?:ndjson|jsonl|jsonlines)$/, 'ndjson'],
  [/[/+]json$/, 'json'],
  [/^application\/graphql$/, 'graphql'],
  [/^text\/html$|^application\/xhtml/, 'html'],
  [/[/+]xml$/, 'xml'],
  [/^application\/x-www-form-urlencoded$/, 'form'],
  [/^text\//, 'text'],
]

export function declaredKind(contentType: string | undefined): BodyKind | undefined {
  const type = mediaType(contentType)
  return DECLARED.find(([pattern]) => pattern.test(type))?.[1]
}

/** Goes by the content first, because senders mislabel: `curl -d` calls JSON a form. `text` is undefined for a binary body. */
export function bodyKind(contentType: string | undefined, text: string | undefined): BodyKind {
  const declared = declaredKind(contentType)
  if (declared === 'multipart' || (declared === 'image' && (text === undefined || text.includes('<svg')))) return declared
  if (text === undefined) return 'binary'
  if (declared === 'graphql' || declared === 'html' || declared === 'ndjson') return declared

  const start = text.slice(0, 200).trimStart()
  if (/^\{\s*["}]|^\[\s*(?:["[\]{]|true|false|null|-?[\d.]+\s*[,\]])/.test(start)) return jsonKind(text)
  if (/^<(?:!doctype html|html)\b/i.test(start)) return 'html'
  if (/^<[?!a-z]/i.test(start)) return 'xml'
  if (declared === 'form') return text.includes('=') ? 'form' : 'text'
  return declared === 'json' || declared === 'xml' ? declared : 'text'
}

function jsonKind(text: string): BodyKind {
  // Inside one JSON document, a comma would stand between the two.
  if (/^[^\n]*[}\]][ \t\r]*\n\s*[{[]/.test(text.trimStart())) return 'ndjson'
  return isGraphqlRequest(text) ? 'graphql' : 'json'
}
