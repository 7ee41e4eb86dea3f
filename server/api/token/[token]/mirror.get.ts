import { defineEventHandler } from 'h3'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { countUndelivered } from '#server/operations/mirror.ts'

export default defineEventHandler(async event => countUndelivered(event.context.services, await requireEndpoint(event)))
