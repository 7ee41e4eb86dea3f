import type { operations } from '#shared/operations/endpoints.ts'
import { deleteEndpoint } from '../../record/removal.ts'
import { createEndpoint, deleteAllEndpoints, endpointsInFull, updateEndpoint } from '../endpoints.ts'
import { OK, type Handlers } from '../handler.ts'
import { streamList } from '../results.ts'
import { warningsAbout } from '../settings.ts'
import { toApiEndpoint, toApiListedEndpoint } from '../shapes.ts'

export const handlers: Handlers<typeof operations> = {
  async listEndpoints(context) {
    const session = await context.session()
    const endpoints = endpointsInFull(context.services, session.id)
    return streamList(endpoints, endpoint => toApiListedEndpoint(context, endpoint))
  },

  async createEndpoint(context, { body }, headers) {
    const session = await context.session()
    const endpoint = await createEndpoint(context.services, session.id, body)
    headers.set('ETag', context.services.etags.of(endpoint))
    return toApiEndpoint(context, endpoint)
  },

  async deleteAllEndpoints(context) {
    const session = await context.session()
    await deleteAllEndpoints(context.services, session.id)
    return OK
  },

  getEndpoint(context, { endpoint }, headers) {
    headers.set('ETag', context.services.etags.of(endpoint))
    return toApiEndpoint(context, endpoint)
  },

  async updateEndpoint({ services }, { endpoint, body, requestHeaders }, headers) {
    const updated = await updateEndpoint(services, endpoint, body, requestHeaders['If-Match'])
    headers.set('ETag', services.etags.of(updated))
    const warnings = await warningsAbout(services, body)
    return warnings.length > 0 ? { ...OK, warnings } : OK
  },

  async deleteEndpoint({ services }, { endpoint }) {
    await deleteEndpoint(services, endpoint)
    return OK
  },
}
