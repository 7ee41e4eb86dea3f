import { defineEventHandler } from 'h3'
import { requireSession } from '#server/api/_lib/caller.ts'
import { streamEvents } from '#server/api/_lib/event-stream.ts'

export default defineEventHandler(async event => streamEvents(event, await requireSession(event)))
