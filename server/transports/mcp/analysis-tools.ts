import * as z from 'zod'
import type { Counts } from '#shared/api.ts'
import { parseKeepingDigits, rawNumber } from '#shared/long-numbers.ts'
import { loadOf } from '../../analysis/analyst.ts'
import type { JsonMatches } from '../../analysis/json-path.ts'
import { exportRequests } from '../../operations/export.ts'
import { findRequest, listRequests } from '../../operations/requests.ts'
import { gatherStats } from '../../analysis/search.ts'
import { before, cut, defineTool, endpointName, endpointOf, filter, requestId, RESULT_ROOM, searchOf } from './tool.ts'

function commonest(counts: Counts): Counts {
  return Object.fromEntries(Object.entries(counts).sort(([, a], [, b]) => b - a).slice(0, 15).map(([value, count]) => [cut(value, 100), count]))
}

function describeMatches(found: JsonMatches | 'too-large' | undefined): object {
  if (!found) return { notJson: true }
  if (found === 'too-large') return { tooLargeToQuery: true }
  const matches = found.matches.map(({ path, json, isCut }) => isCut ? { path, startOfValue: json } : { path, value: parseKeepingDigits(json, rawNumber) })
  return { matches, moreMatches: found.total - matches.length || undefined }
}

export const analysisTools = [
  defineTool({
    name: 'query_json',
    operation: 'getRequestBody',
    description: 'Picks values out of JSON request bodies with a JSONPath (RFC 9535), such as $.items[?@.price>10].sku. It covers one request, or the matches of a filter, newest first. moreMatches counts the values that did not fit: narrow the path, as with a slice such as $.items[100:200].',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointName, path: z.string().max(2000), request: requestId.optional(), filter, limit: z.int().min(1).max(100).default(20), before }),
    async run({ path, request: id, limit, before, ...input }, caller) {
      const { services } = caller
      const search = await searchOf(caller, input)
      const { requests, next } = id ? { requests: [await findRequest(services, search.endpoint, id)], next: undefined } : await listRequests(services, search, { limit, before })
      const results: object[] = []
      let room = RESULT_ROOM
      for (const request of requests) {
        const found = await services.analyst.run(caller.sessionId, 'queryJson', { request, path, room: RESULT_ROOM / 3 }, loadOf(request))
        const result = { request: request.id, ...describeMatches(found) }
        if ((room -= JSON.stringify(result).length) < 0 && results.length > 0) return { results, nextBefore: request.seq + 1 }
        results.push(result)
      }
      return { results, nextBefore: next?.before }
    },
  }),

  defineTool({
    name: 'diff_requests',
    operation: 'getRequest',
    description: 'Shows how two requests differ in URL, headers and body, as a unified diff. JSON is laid out first.',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointName, from: requestId, to: requestId, toEndpoint: endpointName.optional().describe('If "to" is on another endpoint.') }),
    async run({ endpoint, from, to, toEndpoint = endpoint }, caller) {
      const { services } = caller
      const first = await findRequest(services, await endpointOf(caller, endpoint), from)
      const second = await findRequest(services, await endpointOf(caller, toEndpoint), to)
      const diff = await services.analyst.run(caller.sessionId, 'diff', [first, second])
      return { identical: diff === '', diff: cut(diff, RESULT_ROOM / 2) }
    },
  }),

  defineTool({
    name: 'get_stats',
    operation: 'getStats',
    description: 'Summarises the matching requests: totals, errors, answer times in milliseconds, and the commonest methods, statuses, hosts and paths.',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointName, filter }),
    async run(input, caller) {
      const { total, errors, bytes, latency, timeline, byMethod, byStatus, byHost, byPath, hosts } = await gatherStats(caller.services, await searchOf(caller, input))
      const counts = Object.entries({ byMethod, byStatus, byHost, byPath }).map(([name, values]): [string, Counts] => [name, commonest(values)])
      return { total, errors, bytes, latency, from: timeline[0]?.start, until: timeline.at(-1)?.end, ...Object.fromEntries(counts), hosts: hosts.length > 1 ? hosts.slice(0, 10) : undefined }
    },
  }),

  defineTool({
    name: 'export_har',
    operation: 'exportRequests',
    description: 'Exports the matching requests as a HAR file. It gives the URL to download it from with the same API key, and a small file inline too.',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointName, filter }),
    async run(input, caller) {
      const search = await searchOf(caller, input)
      const downloadUrl = `${caller.baseUrl}/api/token/${search.endpoint.id}/export?${new URLSearchParams({ format: 'har', q: search.filter })}`
      let har = ''
      for await (const piece of exportRequests(caller.services, search, 'har', new URL(caller.baseUrl).origin)) {
        if ((har += String(piece)).length > RESULT_ROOM) return { downloadUrl, tooLargeToInline: true }
      }
      return { downloadUrl, har: JSON.parse(har) as object }
    },
  }),
]
