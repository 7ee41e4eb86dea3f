import { defineEventHandler } from 'h3'
import { reportSchema } from '#shared/schemas/replay.ts'
import { requireRequest } from '#server/api/_lib/caller.ts'
import { readJson } from '#server/api/_lib/input.ts'
import { toApiDelivery } from '#server/api/_lib/shapes.ts'
import { recordReport } from '#server/operations/replay.ts'

export default defineEventHandler(async event => toApiDelivery(await recordReport(event.context.services, await requireRequest(event), await readJson(event, reportSchema))))
