import { walkJson } from './json-text.ts'

/** The members of a request in GraphQL over HTTP. */
const REQUEST_KEYS = new Set(['query', 'operationName', 'variables', 'extensions'])

const DOCUMENT_START = /^(?:\{\s*[a-z_.]|(?:query|mutation|subscription|fragment)\b)/i
const COMMENT_OR_STRING = /#.*|"""[^]*?(?:"""|$)|"(?:[^"\\\n]|\\.){0,100000}"?/g

/** A key without its quotes, and the JSON of its value as it was written, so that large integers keep their digits. */
export type Member = [key: string, json: string]

/** The members of a JSON object, or of each in an array of nothing but objects. Undefined for anything else. */
export function readObjects(text: string): Member[][] | undefined {
  const objectDepth = text.trimStart().startsWith('[') ? 1 : 0
  const objects: Member[][] = []
  let hasOthers = false
  let key: string | undefined
  let previous = ''
  let start = 0
  const problem = walkJson(text, (token, depth, offset) => {
    const isOfObject = depth === objectDepth
    const isOfMember = depth === objectDepth + 1
    if (key !== undefined && ((isOfMember && token === ',') || (isOfObject && token === '}'))) {
      objects.at(-1)?.push([key, text.slice(start, offset).trim()])
      key = undefined
    }
    if (isOfObject && token === '{') objects.push([])
    if (isOfObject && !['{', '}', ','].includes(token)) hasOthers = true
    if (isOfMember && token === ':') {
      key = JSON.parse(previous) as string
      start = offset + 1
    }
    previous = token
  })
  return problem || hasOthers || objects.length === 0 ? undefined : objects
}

export function stringIn(json: string | undefined): string | undefined {
  return json?.startsWith('"') ? JSON.parse(json) as string : undefined
}

/** Whether this JSON is one GraphQL request, or a batch of them, and nothing besides. */
export function isGraphqlRequest(text: string): boolean {
  // Most JSON is ruled out without reading all of it.
  if (!/^\s*(?:\[\s*)?\{\s*"(?:query|operationName|variables|extensions)"/.test(text)) return false
  return readObjects(text)?.every((members) => {
    const query = stringIn(members.find(([key]) => key === 'query')?.[1])
    return query !== undefined && members.every(([key]) => REQUEST_KEYS.has(key)) && isGraphqlDocument(query)
  }) ?? false
}

/** Not a parser. It tells GraphQL from what else is called a query and has braces, such as LogQL, PromQL and JSON. */
export function isGraphqlDocument(query: string): boolean {
  const bare = query.replace(COMMENT_OR_STRING, found => found.startsWith('#') ? '' : '"').trim()
  if (!DOCUMENT_START.test(bare) || !bare.endsWith('}')) return false

  let parentheses = 0
  for (const [mark] of bare.matchAll(/[^\w\s,{}:.@]/g)) {
    if (mark === '(') parentheses++
    else if (mark === ')') parentheses--
    // Values, types and defaults stand only among arguments.
    else if (parentheses <= 0 || !'"$![]=+-'.includes(mark)) return false
  }
  return parentheses === 0
}
