import { defineEventHandler } from 'h3'
import { waitQuerySchema } from '#shared/schemas/request.ts'
import { currentLogin, requireEndpoint, searchOf } from '#server/api/_lib/caller.ts'
import { readQuery } from '#server/api/_lib/input.ts'
import { toApiRequest } from '#server/api/_lib/shapes.ts'
import { Refusal } from '#server/errors.ts'
import { waitForMatch } from '#server/operations/search.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const endpoint = await requireEndpoint(event)
  const { q, after, timeout } = readQuery(event, waitQuerySchema)
  const search = searchOf(event, endpoint, q)

  const cut = new AbortController()
  const signal = AbortSignal.any([search.signal, cut.signal])
  services.streams.add({ signal, close: () => cut.abort() }, await currentLogin(event))
  const request = await waitForMatch(services, { ...search, signal }, after, timeout * 1000).finally(() => {
    // A 204 would tell a test that its webhook never came.
    if (cut.signal.aborted) throw new Refusal(503, 'The wait was cut short by a restart or a logout. Ask again.', { headers: { 'Retry-After': '1' } })
  })
  // h3 answers null with 204.
  return request ? toApiRequest(request) : null
})
