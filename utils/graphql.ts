import { walkJson } from '#shared/json-text.ts'

const MAX_OPERATIONS = 50

export interface GraphqlOperation {
  query: string
  name?: string
  /** JSON as it was written, so that large integers keep their digits. */
  variables?: string
}

/** Reads one operation or a batch from JSON. Anything else is taken as the query itself. */
export function readGraphql(text: string): GraphqlOperation[] {
  const memberDepth = text.trimStart().startsWith('[') ? 2 : 1
  const objects: Map<string, string>[] = []
  let key: string | undefined
  let previous = ''
  let start = 0
  const problem = walkJson(text, (token, depth, offset) => {
    const endsMember = (depth === memberDepth && token === ',') || (depth === memberDepth - 1 && token === '}')
    if (key && endsMember) objects.at(-1)?.set(key, text.slice(start, offset).trim())
    if (endsMember) key = undefined
    if (depth === memberDepth - 1 && token === '{') objects.push(new Map())
    if (depth === memberDepth && token === ':') [key, start] = [previous, offset + 1]
    previous = token
  })

  const stringOf = (json = ''): string | undefined => json.startsWith('"') ? JSON.parse(json) as string : undefined
  const operations = problem
    ? []
    : objects.slice(0, MAX_OPERATIONS).flatMap((members) => {
        const query = stringOf(members.get('"query"'))
        const variables = members.get('"variables"')
        return query === undefined ? [] : [{ query: indent(query), name: stringOf(members.get('"operationName"')), variables: variables === 'null' ? undefined : stringOf(variables) ?? variables }]
      })
  return operations.length > 0 ? operations : [{ query: indent(text) }]
}

/** Lays out a query that was sent on one line: a field to a line. Arguments and strings stay whole. */
function indent(query: string): string {
  if (query.trim().includes('\n')) return query
  let depth = 0
  let previous = ''
  const words = query.match(/\((?:"(?:[^"\\]|\\.)*"|[^")])*\)?|[{}]|\.\.\.|[^\s,{}(:]+:?|:/g) ?? []
  return words.map((word) => {
    if (word === '}') depth = Math.max(depth - 1, 0)
    const continues = word === '{' || word.startsWith('@') || previous.endsWith(':') || previous === '...' || previous === 'on' || (depth === 0 && word !== '}' && previous !== '}')
    const gap = word.startsWith('(') ? '' : continues ? ' ' : `\n${'  '.repeat(Math.min(depth, 40))}`
    if (word === '{') depth++
    previous = word
    return gap + word
  }).join('').trim()
}
