import { defineEventHandler } from 'h3'
import { requireEndpointAndRequest } from '#server/api/_lib/caller.ts'
import { reportOnSignature } from '#server/operations/signatures.ts'

export default defineEventHandler(async event => reportOnSignature(event.context.services, ...await requireEndpointAndRequest(event)))
