import { defineEventHandler } from 'h3'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { retryAll } from '#server/operations/mirror.ts'

export default defineEventHandler(async event => ({ ...OK, retried: await retryAll(event.context.services, await requireEndpoint(event)) }))
