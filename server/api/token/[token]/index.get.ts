import { defineEventHandler } from 'h3'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { toApiEndpoint } from '#server/api/_lib/shapes.ts'

export default defineEventHandler(async event => toApiEndpoint(event, await requireEndpoint(event)))
