import { defineEventHandler, getHeader } from 'h3'
import * as z from 'zod'
import { callsSchemaFor } from '#shared/schemas/calls.ts'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { readExactJson, validate, type BodyLimit } from '#server/api/_lib/input.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { addressesOf } from '#server/base/http/addresses.ts'
import { recordCalls } from '#server/operations/calls.ts'

const LIMIT: BodyLimit = { bytes: 8 * 1024 * 1024, cure: 'Send fewer calls at once, or shorten their results.' }

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const caller = { addresses: addressesOf(event.node.req, services.config), agent: getHeader(event, 'user-agent') }
  const endpoint = await requireEndpoint(event)
  const given = await readExactJson(event, z.unknown(), LIMIT)
  const calls = validate(callsSchemaFor(Array.isArray(given)), given)
  await recordCalls(services, endpoint, calls, caller)
  return { ...OK, recorded: calls.length }
})
