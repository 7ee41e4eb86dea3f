import type { ExportFormat } from '#shared/api.ts'
import { Refusal } from '../base/errors.ts'
import { encodeBody, type EncodedBody } from '../formats/export/body.ts'
import { EXPORTERS } from '../formats/export/index.ts'
import type { ExportedRequest } from '../formats/export/exporter.ts'
import { bodyOf, type Side, type StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import { allMessages } from './proxy.ts'
import { findMatches, type Search } from '../analysis/search.ts'

const WRITE_SIZE = 64 * 1024

/** Bodies are opened this many at a time, because each takes a few trips to the thread pool. */
const READ_AHEAD = 16
const READ_AHEAD_BYTES = 1024 * 1024

/** The matches as a file, oldest first. It holds a few requests at a time, and no large body whole. */
export async function* exportRequests(core: Core, search: Search, format: ExportFormat, origin: string): AsyncGenerator<string> {
  const exporter = EXPORTERS[format]
  let pending = exporter.start
  let separator = ''
  for await (const exported of matchesWithBodies(core, search, origin)) {
    pending += separator
    separator = exporter.separator
    for await (const text of exporter.write(exported)) {
      pending += text
      if (pending.length < WRITE_SIZE) continue
      yield pending
      pending = ''
    }
  }
  yield pending + exporter.end
}

async function* matchesWithBodies(core: Core, search: Search, origin: string): AsyncGenerator<ExportedRequest> {
  // Fixed now, or an export of a busy endpoint would never end.
  const [newest = 0] = await core.store.read.listSeqs(search.endpoint, { limit: 1 })
  for await (const matches of findMatches(core, search, 'request', { after: 0, before: newest + 1 })) {
    while (matches.length > 0) {
      const opened: EncodedBody[] = []
      const outcomes = await Promise.allSettled(matches.splice(0, countToOpen(matches)).map(request => withBodies(core, request, origin, opened)))
      try {
        for (const outcome of outcomes) {
          if (outcome.status === 'fulfilled') yield outcome.value
          else if (!wasDeletedMeanwhile(outcome.reason)) throw outcome.reason
        }
      }
      finally {
        for (const body of opened) body.close()
      }
    }
  }
}

function countToOpen(requests: StoredRequest[]): number {
  let bytes = 0
  const last = requests.slice(0, READ_AHEAD).findIndex(({ body, response }) => (bytes += (body?.length ?? 0) + (response?.body?.length ?? 0)) >= READ_AHEAD_BYTES)
  return last === -1 ? READ_AHEAD : last + 1
}

async function withBodies(core: Core, request: StoredRequest, origin: string, opened: EncodedBody[]): Promise<ExportedRequest> {
  const open = async (side: Side): Promise<EncodedBody> => {
    const body = await encodeBody(await core.store.openBody(request, side), bodyOf(request, side)?.length ?? 0)
    opened.push(body)
    return body
  }
  return {
    request,
    origin,
    body: await open('request'),
    responseBody: await open('response'),
    openResponseBody: () => core.store.openBody(request, 'response'),
    messages: request.messageCount ? allMessages(core, request) : undefined,
  }
}

function wasDeletedMeanwhile(error: unknown): boolean {
  return error instanceof Refusal && error.statusCode === 404
}
