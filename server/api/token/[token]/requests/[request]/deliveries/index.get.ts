import { defineEventHandler } from 'h3'
import { requireRequest } from '#server/api/_lib/caller.ts'
import { sendJsonArray } from '#server/api/_lib/json-stream.ts'
import { toApiDelivery } from '#server/api/_lib/shapes.ts'
import { listDeliveries } from '#server/operations/replay.ts'

export default defineEventHandler(async event => sendJsonArray(event, listDeliveries(event.context.services, await requireRequest(event)), toApiDelivery))
