import { defineEventHandler } from 'h3'
import { requireSession } from '#server/api/_lib/caller.ts'
import { toApiSession } from '#server/api/_lib/shapes.ts'

export default defineEventHandler(async event => toApiSession(await requireSession(event, { renewCookie: true })))
