// What a held request asks for, in the form in which a person can judge it.
import type { Source } from './api.ts'
import { asksQuestions, questionsIn, type Question } from './claude-code.ts'
import { formatJson, walkJson } from './json-text.ts'
import { shortTarget } from './request-target.ts'
import { titleOf, type Rpc } from './rpc.ts'

export interface Ask {
  title: string
  command?: string | undefined
  file?: string | undefined
  /** What would change in the file. */
  edits: { before: string, after: string }[]
  /** All that the fields above do not show. */
  details: [name: string, value: string][]
}

interface Asking {
  method: string
  url: string
  source: Source
  rpc?: Rpc | undefined
}

/** As Claude Code's tools and the reference filesystem server name them. */
const FILE_FIELDS = ['file_path', 'notebook_path', 'path']
const EDIT_FIELDS = [['old_string', 'new_string'], ['oldText', 'newText']] as const

/** `body` is the request's, as text. Values are cut from it, and so keep their digits. */
export function describeAsk(request: Asking, body: string): Ask {
  const { rpc } = request
  const message = rpc?.kind === 'hook' || rpc?.kind === 'request' ? fieldsIn(body) : undefined
  const params = fieldsIn(message?.get(rpc?.kind === 'hook' ? 'tool_input' : 'params') ?? '')
  if (!rpc || !params) return { title: rpc ? titleOf(rpc) : `${request.method} ${shortTarget(request)}`, edits: [], details: body ? [['Body', formatJson(body).formatted ?? body]] : [] }

  const isToolCall = rpc.method === 'tools/call' && fieldsIn(params.get('arguments') ?? '{}')
  const input = isToolCall || params
  if (rpc.kind === 'request') params.delete('_meta')
  const take = (name: string): string | undefined => {
    const text = stringIn(input.get(name))
    if (text !== undefined) input.delete(name)
    return text
  }
  const [command, file] = [take('command'), take(FILE_FIELDS.find(name => input.has(name)) ?? '')]
  const edits = file === undefined ? [] : editsIn(input, take)
  const outside = isToolCall ? [...params].filter(([name]) => name !== 'name' && name !== 'arguments') : [...message ?? []].filter(([name]) => name === 'cwd')
  const questions = asksQuestions(rpc) ? questionsIn(body) : []
  if (questions.length > 0) input.delete('questions')
  const others = [...input, ...outside].map(([name, json]): [string, string] => [name, stringIn(json) ?? formatJson(json).formatted ?? json])
  const details = [...questions.map(detailOf), ...others]
  return { title: rpc.kind === 'hook' || isToolCall ? rpc.tool ?? titleOf(rpc) : titleOf(rpc), command, file, edits, details }
}

/** In one line. */
export function summaryOf({ title, command, file, details }: Ask): string {
  return `${title} ${command ?? file ?? details.map(([, value]) => value).join(' ')}`.slice(0, 500).replace(/\s+/g, ' ').trim()
}

function detailOf({ question, header, options }: Question): Ask['details'][number] {
  const choices = options.map(({ label, description }) => description ? `• ${label}: ${description}` : `• ${label}`)
  return [header ?? 'Question', [question, ...choices].join('\n')]
}

function editsIn(input: Map<string, string>, take: (name: string) => string | undefined): Ask['edits'] {
  const listed = [...fieldsIn(input.get('edits') ?? '', '[')?.values() ?? []].map(json => fieldsIn(json))
  const edits = listed.flatMap(edit => edit?.size === 2 ? editOf(edit) ?? [] : [])
  // An edit with any other field is shown as it is.
  if (edits.length > 0 && edits.length === listed.length && input.delete('edits')) return edits
  const single = editOf(input)
  if (single) {
    EDIT_FIELDS.flat().forEach(take)
    return [single]
  }
  return []
}

function editOf(fields: Map<string, string>): Ask['edits'][number] | undefined {
  const pairs = EDIT_FIELDS.filter(names => names.some(name => fields.has(name))).map(names => names.map(name => stringIn(fields.get(name))))
  const [before, after] = pairs.length === 1 ? pairs[0] ?? [] : []
  return before === undefined || after === undefined ? undefined : { before, after }
}

function stringIn(json: string | undefined): string | undefined {
  return json?.startsWith('"') ? JSON.parse(json) as string : undefined
}

/** The JSON text of each field of an object, or each element of an array. Of duplicate keys the last counts, as it does for a server. */
export function fieldsIn(json: string, opening: '{' | '[' = '{'): Map<string, string> | undefined {
  if (!json.trimStart().startsWith(opening)) return undefined
  const fields = new Map<string, string>()
  let key: string | undefined
  let start = 0
  const problem = walkJson(json, (token, depth, offset) => {
    const isEnd = (depth === 1 && token === ',') || (depth === 0 && token !== opening)
    if (isEnd && json.slice(start, offset).trim()) fields.set(opening === '[' ? String(fields.size) : key ?? '', json.slice(start, offset).trim())
    if (depth === 0 || isEnd) key = undefined
    else if (depth === 1) key ??= opening === '{' ? JSON.parse(token) as string : ''
    if (depth === 0 || isEnd || (depth === 1 && token === ':')) start = offset + 1
  })
  return problem ? undefined : fields
}
