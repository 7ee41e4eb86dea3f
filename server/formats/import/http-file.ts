// Reads raw requests, and the files of VS Code's REST Client and JetBrains' HTTP client.
// `text` has a character for each byte.
import { MAX_PIECE_OUTPUT_BYTES, toNote } from './draft.ts'
import { parseSection } from './http/request.ts'
import { finalDefinitions, readSections, type Definition } from './http/sections.ts'
import type { ImportedRequest, Parsed, TextWindow } from './record.ts'
import { DefinitionLimit, VariableFiller } from './variables.ts'

/** REST Client lets a response stand in a section of its own, as an example. */
const STATUS_LINE = /^[ \t]*HTTP\/\d/

/** What one window of the file hands on to the next. */
export interface HttpFileState {
  variables: Map<string, string>
  hasRequests: boolean
  /** About the lines since the last request. */
  note?: string | undefined
}

export type ParsedHttp = Parsed & { state?: HttpFileState }

export async function parseHttpFile(text: string, window: TextWindow, state: HttpFileState): Promise<ParsedHttp> {
  const { variables } = state
  let { hasRequests, note } = state
  const limit = new DefinitionLimit(variables)
  const define = ({ name, value, line }: Definition): void => limit.define(variables, name, value, `Line ${line}`)

  const requests: ImportedRequest[] = []
  let reached = { bytes: 0, line: window.firstLine }
  let filledBytes = 0
  for (const section of readSections(text, window)) {
    const isRequest = section.request !== '' && !(hasRequests && STATUS_LINE.test(section.request))
    // Checked only before a request, so that the lines at the end of a file can be noted on its last one.
    if (isRequest && (requests.length >= window.maxRequests || filledBytes > MAX_PIECE_OUTPUT_BYTES)) break
    section.definitions.forEach(define)
    note = toNote([note, ...section.notes])
    if (isRequest) {
      const lookUp = (name: string): string | undefined => section.prompts.has(name) ? undefined : variables.get(name)
      const filler = new VariableFiller(lookUp, `Line ${section.requestLine}`)
      for (const request of await parseSection(section, filler)) requests.push(withNote(request, note))
      note = undefined
      filledBytes += filler.filledBytes
      hasRequests = true
    }
    finalDefinitions(section).forEach(define)
    reached = section.end
  }

  const last = window.isLast && reached.bytes === text.length ? requests.pop() : undefined
  if (last) requests.push(withNote(last, note))
  return { requests, reached, state: { variables, hasRequests, note } }
}

/** A request may use a variable that is defined further down. This gives each new name its first value in `text`. */
export function findVariables(text: string, window: TextWindow, state: HttpFileState): ParsedHttp {
  const { variables } = state
  const limit = new DefinitionLimit(variables)
  for (const section of readSections(text, window)) {
    for (const { name, value, line } of [...section.definitions, ...finalDefinitions(section)]) {
      if (!variables.has(name)) limit.define(variables, name, value, `Line ${line}`)
    }
  }
  return { requests: [], state }
}

function withNote(request: ImportedRequest, note: string | undefined): ImportedRequest {
  return { ...request, note: toNote([request.note, note]) }
}
