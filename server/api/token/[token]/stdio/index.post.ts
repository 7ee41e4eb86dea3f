import { defineEventHandler } from 'h3'
import { stdioSchema } from '#shared/schemas/calls.ts'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { LINES_LIMIT, readJson } from '#server/api/_lib/input.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { addressesOf } from '#server/base/http/addresses.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const addresses = addressesOf(event.node.req, services.config)
  await services.stdio.report(await requireEndpoint(event), await readJson(event, stdioSchema, LINES_LIMIT), addresses)
  return OK
})
