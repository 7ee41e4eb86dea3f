// Keeps the headers of an MCP call in step with its body, when a rule, a person or a replay changes that.
import type { HeaderEdits, RequestEdits } from '#shared/endpoint-settings.ts'
import { allHeaders, withHeaders, without } from '#shared/headers.ts'
import { serverOf, TOOL_LISTS } from '../analysis/calls.ts'
import { findMatches, prepareSearch } from '../analysis/search.ts'
import type { StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import { mcpHeadersFor, parseCall, repeatsBodyInHeaders, toolOf, type McpCall } from '../inspect/rpc/mcp-headers.ts'
import { fieldsOf } from '../inspect/rpc/message.ts'
import { rewritten } from '../outbound/edits.ts'
import type { Outgoing } from '../outbound/outgoing.ts'
import { readWholeText } from './content.ts'

/** Of the call as it was sent. */
const MAX_ORIGINAL_BYTES = 256 * 1024

/** How many of the latest answers to `tools/list` are searched for a tool. */
const MAX_TOOL_PAGES = 20

type Located = Pick<StoredRequest, 'endpointId' | 'sessionId' | 'source' | 'url' | 'rawHeaders'>

export interface Edit<Edited extends Outgoing> {
  original: Outgoing
  edited: Edited
  /** The headers that the edit names. */
  headers: HeaderEdits | undefined
}

/** A request with the edits of a rule or a hold, and with the headers that its new body then needs. */
export async function withEdits(
  core: Core,
  request: Located,
  original: Outgoing,
  edits: RequestEdits | undefined,
): Promise<Outgoing> {
  const edited = rewritten(original, edits)
  if (edits?.body === undefined) return edited
  return withMcpHeaders(core, request, { original, edited, headers: edits.headers })
}

/** A header that the edit itself sets, changes or removes is left to it, so a mismatch can be made on purpose. */
export async function withMcpHeaders<Edited extends Outgoing>(
  core: Core,
  request: Located,
  edit: Edit<Edited>,
): Promise<Edited> {
  const { original, edited, headers = {} } = edit
  if (!repeatsBodyInHeaders(original.rawHeaders) || !Buffer.isBuffer(edited.content)) return edited
  const call = parseCall(edited.content.toString())
  if (!call) return edited

  const tool = toolOf(call)
  const changes = mcpHeadersFor(call, {
    sentHeaders: original.rawHeaders,
    original: await readCall(core, original),
    inputSchema: tool === undefined ? undefined : await findInputSchema(core, request, tool),
  })
  const named = new Set(Object.keys(headers).map(name => name.toLowerCase()))
  let { rawHeaders } = edited
  for (const [spelling, value] of changes) {
    const name = spelling.toLowerCase()
    const isChanged = allHeaders(edited.rawHeaders, name).join() !== allHeaders(original.rawHeaders, name).join()
    if (isChanged || named.has(name)) continue
    rawHeaders = value === null ? without(rawHeaders, name) : withHeaders(rawHeaders, [[spelling, value]])
  }
  return { ...edited, rawHeaders }
}

async function readCall({ store }: Core, { content, rawHeaders }: Outgoing): Promise<McpCall | undefined> {
  if (!Buffer.isBuffer(content) && 'chunks' in content) return undefined
  return parseCall(await readWholeText(store, { rawHeaders, content }, MAX_ORIGINAL_BYTES) ?? '')
}

/** As the request's server last listed it. Undefined if no stored list has the tool. */
async function findInputSchema(core: Core, request: Located, tool: string): Promise<unknown> {
  // A sender may be waiting, and must not queue behind searches.
  const parts = { clock: core.clock, analyst: core.promptAnalyst }
  const endpoint = { id: request.endpointId, sessionId: request.sessionId }
  const search = prepareSearch(parts, endpoint, TOOL_LISTS, core.stopping)
  for await (const listings of findMatches(parts, search, 'request', { limit: MAX_TOOL_PAGES })) {
    for (const listing of listings.filter(found => serverOf(found) === serverOf(request))) {
      const page = await parts.analyst.run(request.sessionId, 'readToolPage', listing)
      const listed = page?.tools.find(({ name }) => name === tool)
      if (listed) return fieldsOf(JSON.parse(listed.definition)).inputSchema
    }
  }
  return undefined
}
