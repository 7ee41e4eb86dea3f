import type { ExportFormat } from '#shared/api.ts'
import { Refusal } from '../base/errors.ts'
import { encodeBody, type EncodedBody } from '../formats/export/body.ts'
import { EXPORTERS } from '../formats/export/index.ts'
import type { ExportedRequest } from '../formats/export/exporter.ts'
import { bodyOf, type Side, type StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import { allMessages } from './proxy.ts'
import type { ExportAs } from '../analysis/export.ts'
import { findMatches, type Search } from '../analysis/search.ts'

const WRITE_SIZE = 64 * 1024

/** Bodies are opened this many at a time, because each takes a few trips to the thread pool. */
const READ_AHEAD = 16
const READ_AHEAD_BYTES = 1024 * 1024

/** The matches as a file, oldest first. It holds a few requests at a time, and no large body whole. */
export async function* exportRequests(core: Core, search: Search, format: ExportFormat, origin: string): AsyncGenerator<string | Buffer> {
  const exporter = EXPORTERS[format]
  let pending = exporter.start
  let separator = ''
  for await (const piece of piecesOf(core, search, { format, origin })) {
    pending += separator
    separator = exporter.separator
    if (piece instanceof Uint8Array) {
      if (pending) yield pending
      pending = ''
      yield Buffer.from(piece.buffer, piece.byteOffset, piece.length)
      continue
    }
    for await (const text of exporter.write(piece)) {
      pending += text
      if (pending.length < WRITE_SIZE) continue
      yield pending
      pending = ''
    }
  }
  yield pending + exporter.end
}

/** Most requests come from the analysis thread as they are written. The others come with their bodies opened. */
async function* piecesOf(core: Core, search: Search, exportAs: ExportAs): AsyncGenerator<Uint8Array | ExportedRequest> {
  // Fixed now, or an export of a busy endpoint would never end.
  const [newest = 0] = await core.store.read.listSeqs(search.endpoint, { limit: 1 })
  const slices = findMatches(core, search, 'export', { after: 0, before: newest + 1, exportAs })
  for await (const pieces of oneAhead(slices)) {
    const unwritten: StoredRequest[] = []
    for (const piece of pieces) {
      if (piece instanceof Uint8Array) {
        yield* withOpenBodies(core, unwritten.splice(0), exportAs.origin)
        yield piece
      }
      else unwritten.push(piece)
    }
    yield* withOpenBodies(core, unwritten, exportAs.origin)
  }
}

/** Lets the analysis thread write the next slice while this one is being sent. */
async function* oneAhead<Item>(items: AsyncIterator<Item>): AsyncGenerator<Item> {
  for (let next = await items.next(); !next.done;) {
    const following = items.next()
    // A reader that stops here leaves nobody to hear of a failure.
    following.catch(() => undefined)
    yield next.value
    next = await following
  }
}

async function* withOpenBodies(core: Core, requests: StoredRequest[], origin: string): AsyncGenerator<ExportedRequest> {
  while (requests.length > 0) {
    const opened: EncodedBody[] = []
    const opening = requests.splice(0, countToOpen(requests)).map(request => withBodies(core, request, origin, opened))
    const outcomes = await Promise.allSettled(opening)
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
