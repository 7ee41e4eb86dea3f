import { defineEventHandler } from 'h3'
import { requireSharedEndpoint, toLlmRequest } from '#server/api/_lib/llm.ts'
import { findRequest } from '#server/operations/requests.ts'

export default defineEventHandler(async event => toLlmRequest(event, await findRequest(event.context.services, await requireSharedEndpoint(event), 'latest')))
