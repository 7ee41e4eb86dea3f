import { defineEventHandler } from 'h3'
import { askSchema } from '#shared/schemas/calls.ts'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { LINES_LIMIT, readJson } from '#server/api/_lib/input.ts'
import { addressesOf } from '#server/base/http/addresses.ts'
import { whenClientLeaves } from '#server/base/http/client-left.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const addresses = addressesOf(event.node.req, services.config)
  return services.stdio.ask(await requireEndpoint(event), await readJson(event, askSchema, LINES_LIMIT), addresses, whenClientLeaves(event.node.res))
})
