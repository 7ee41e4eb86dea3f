// What a server offers, and how that has changed. It is read from the stored answers to `tools/list`, and so goes when they do.
import { fieldsIn } from '#shared/ask.ts'
import type { ApiToolList, ToolChange } from '#shared/rpc.ts'
import type { ToolDefinition, ToolPage } from '../analysis/calls.ts'
import type { Core } from '../core.ts'
import { findRequest } from './requests.ts'
import { findMatches, type Search } from '../analysis/search.ts'

const MAX_SERVERS = 20
const MAX_CHANGES = 20

/** The pages of one whole list. */
type Listing = [ToolPage, ...ToolPage[]]

/** `search` must have TOOL_LISTS in its filter. The server that was seen last comes first. */
export async function toolLists(core: Core, search: Search): Promise<ApiToolList[]> {
  const pages = (await Array.fromAsync(findMatches(core, search, 'toolPage'))).flat().filter(page => page !== undefined)
  const servers = [...Map.groupBy(pages, ({ server }) => server)].slice(0, MAX_SERVERS)
  const lists: ApiToolList[] = []
  for (const [server, own] of servers) {
    const listings = assemble(own.toReversed())
    const digestOf = (listing: Listing | undefined): string | undefined => listing?.map(({ digest }) => digest).join()
    const versions = listings.filter((listing, index) => digestOf(listing) !== digestOf(listings[index - 1])).slice(-MAX_CHANGES - 1)
    const [latest] = listings.at(-1) ?? []
    if (!latest) continue

    const history: ApiToolList['history'] = []
    let tools: ToolDefinition[] | undefined
    for (const version of versions) {
      const next = await toolsOf(core, search, version)
      const changes = tools ? changesBetween(tools, next) : []
      if (changes.length > 0) history.unshift({ changedAt: new Date(version[0].at).toISOString(), requestId: version[0].requestId, changes })
      tools = next
    }
    lists.push({ server, seenAt: new Date(latest.at).toISOString(), requestId: latest.requestId, tools: (tools ?? []).map(described), history })
  }
  return lists
}

/** Takes the oldest first. A list that its client did not page to the end would look like tools removed, and is left out. */
function assemble(pages: ToolPage[]): Listing[] {
  const begun = new Map<string | null, Listing>()
  return pages.flatMap((page) => {
    const earlier = begun.get(page.conversation)
    const listing: Listing | undefined = page.isFirst ? [page] : earlier && [...earlier, page]
    begun.delete(page.conversation)
    if (listing && !page.isLast) begun.set(page.conversation, listing)
    return listing && page.isLast ? [listing] : []
  })
}

async function toolsOf(core: Core, { endpoint }: Search, listing: Listing): Promise<ToolDefinition[]> {
  const tools: ToolDefinition[] = []
  for (const { requestId } of listing) tools.push(...(await core.analyst.run(endpoint.sessionId, 'readToolPage', await findRequest(core, endpoint, requestId)))?.tools ?? [])
  return tools
}

function changesBetween(earlier: ToolDefinition[], later: ToolDefinition[]): ToolChange[] {
  const [was, is] = [byName(earlier), byName(later)]
  return [...new Set([...is.keys(), ...was.keys()])].flatMap((name): ToolChange[] => {
    const [before = null, after = null] = [was.get(name), is.get(name)]
    if (before === after) return []
    if (before === null || after === null) return [{ name, change: after === null ? 'removed' : 'added', fields: [], before, after }]
    const [old, now] = [fieldsIn(before), fieldsIn(after)]
    return [{ name, change: 'changed', fields: [...new Set([...now?.keys() ?? [], ...old?.keys() ?? []])].filter(field => old?.get(field) !== now?.get(field)), before, after }]
  })
}

/** A second tool of the same name must not hide behind the first. */
function byName(tools: ToolDefinition[]): Map<string, string> {
  return new Map([...Map.groupBy(tools, ({ name }) => name)].map(([name, same]) => [name, same.map(({ definition }) => definition).join('\n')]))
}

function described({ name, definition }: ToolDefinition): ApiToolList['tools'][number] {
  const description = fieldsIn(definition)?.get('description')
  return { name, description: description?.startsWith('"') ? JSON.parse(description) as string : null, definition }
}
