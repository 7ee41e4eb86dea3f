import type { ExportFormat } from '#shared/api.ts'
import { Refusal } from '../errors.ts'
import { encodeBody } from '../formats/export/body.ts'
import { EXPORTERS } from '../formats/export/index.ts'
import type { ExportedRequest } from '../formats/export/exporter.ts'
import type { StoredRequest } from '../model.ts'
import type { Core } from '../services.ts'
import { findMatches, type Search } from './search.ts'

const WRITE_SIZE = 64 * 1024

/** The matches as a file, oldest first. It holds a few requests at a time, and no large body whole. */
export async function* exportRequests(core: Core, search: Search, format: ExportFormat, origin: string): AsyncGenerator<string> {
  const exporter = EXPORTERS[format]
  // Fixed now, or an export of a busy endpoint would never end.
  const [newest] = await core.store.read.listRequests(search.endpoint, { limit: 1 })
  let pending = exporter.start
  let separator = ''
  for await (const matches of findMatches(core, search, 'request', { after: 0, before: (newest?.seq ?? 0) + 1 })) {
    for (const request of matches) {
      const exported = await withBodies(core, request, origin)
      if (!exported) continue
      pending += separator
      separator = exporter.separator
      try {
        for await (const text of exporter.write(exported)) {
          pending += text
          if (pending.length < WRITE_SIZE) continue
          yield pending
          pending = ''
        }
      }
      finally {
        exported.body.close()
        exported.responseBody.close()
      }
    }
  }
  yield pending + exporter.end
}

/** Undefined if the request has been deleted since it was found. */
async function withBodies({ store }: Core, request: StoredRequest, origin: string): Promise<ExportedRequest | undefined> {
  const body = await store.openBody(request, 'request').then(bytes => encodeBody(bytes, request.body?.length ?? 0), ignoreDeleted)
  const responseBody = await store.openBody(request, 'response').then(bytes => encodeBody(bytes, request.response?.body?.length ?? 0), ignoreDeleted)
  if (body && responseBody) return { request, origin, body, responseBody }
  body?.close()
  responseBody?.close()
  return undefined
}

function ignoreDeleted(error: unknown): undefined {
  if (!(error instanceof Refusal && error.statusCode === 404)) throw error
}
