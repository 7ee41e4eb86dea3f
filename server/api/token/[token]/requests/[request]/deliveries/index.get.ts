import { defineEventHandler } from 'h3'
import { requireRequest } from '#server/api/_lib/caller.ts'
import { toApiDelivery } from '#server/api/_lib/shapes.ts'
import { listDeliveries } from '#server/operations/replay.ts'

export default defineEventHandler(async event => (await listDeliveries(event.context.services, await requireRequest(event))).map(toApiDelivery))
