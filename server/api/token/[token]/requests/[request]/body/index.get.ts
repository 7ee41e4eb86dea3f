import { defineEventHandler } from 'h3'
import { requireBody } from '#server/api/_lib/caller.ts'
import { describeBody } from '#server/api/_lib/downloads.ts'

export default defineEventHandler(async event => describeBody(await requireBody(event, 'request')))
