import { defineEventHandler } from 'h3'
import { requireDeliveryBody } from '#server/api/_lib/caller.ts'
import { downloadBody } from '#server/api/_lib/downloads.ts'

export default defineEventHandler(async event => downloadBody(event, await requireDeliveryBody(event, 'response')))
