import { isGraphqlDocument, readObjects, stringIn, type Member } from '#shared/graphql.ts'

export interface GraphqlOperation {
  query?: string
  name?: string
  /** JSON as it was written, so that large integers keep their digits. */
  variables?: string
  /** Every member that the three above do not show, as a JSON object. */
  others?: string
}

/** Reads one operation or a batch from JSON. Anything else is taken as the query itself. */
export function readGraphql(text: string): GraphqlOperation[] {
  return readObjects(text)?.map(toOperation) ?? [{ query: layOut(text) }]
}

function toOperation(members: Member[]): GraphqlOperation {
  const left = new Set(members)
  function take(wanted: string, read: (json: string) => string | undefined): string | undefined {
    const member = members.find(([key]) => key === wanted)
    const value = member && read(member[1])
    if (member && value) left.delete(member)
    return value
  }

  const query = take('query', stringIn)
  const name = take('operationName', stringIn)
  const variables = take('variables', json => stringIn(json) ?? json)
  const others = [...left].map(([key, json]) => `${JSON.stringify(key)}:${json}`)
  return { query: query && layOut(query), name, variables, others: others.length > 0 ? `{${others.join()}}` : undefined }
}

/** What has lines of its own, has a comment or is no GraphQL stays as it was sent. */
function layOut(query: string): string {
  return /[\n#]/.test(query.trim()) || !isGraphqlDocument(query) ? query : indent(query)
}

/** Lays out a query that was sent on one line: a field to a line. Arguments and strings stay whole. */
function indent(query: string): string {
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
