import type { operations } from '#shared/operations/deliveries.ts'
import { prepareSearch } from '../../analysis/search.ts'
import { describeBody } from '../bodies.ts'
import { visibleDelivery } from '../credentials.ts'
import { deliveryBody } from '../delivery-bodies.ts'
import { OK, type Handlers } from '../handler.ts'
import { countUndelivered, retryAll, retryOne } from '../mirror.ts'
import { listDeliveries, recordReport, replayMatches, replayRequest, sendNewRequest } from '../replay.ts'
import { streamList } from '../results.ts'
import { toApiDelivery } from '../shapes.ts'

export const handlers: Handlers<typeof operations> = {
  async replayRequest({ services }, { endpoint, request, body }) {
    return toApiDelivery(await replayRequest(services, endpoint, request, body))
  },

  async replayMatches({ services, whileConnected }, { endpoint, query, body }) {
    const search = prepareSearch(services, endpoint, query.q ?? '', whileConnected())
    const { deliveries, skipped } = await replayMatches(services, endpoint, search, body, query.before)
    // Fields are sent in their order, and `skipped` is complete only once the deliveries have ended.
    return { ...OK, deliveries: streamList(deliveries, toApiDelivery), skipped }
  },

  async sendRequest({ services, addresses }, { endpoint, body }) {
    return toApiDelivery(await sendNewRequest(services, endpoint, body, addresses))
  },

  listDeliveries({ services, actor }, { request }) {
    const deliveries = listDeliveries(services, request)
    return streamList(deliveries, delivery => toApiDelivery(visibleDelivery(actor, request, delivery)))
  },

  async reportDelivery({ services }, { request, body }) {
    return toApiDelivery(await recordReport(services, request, body))
  },

  async getSentBody(context, { request, params }) {
    return describeBody(await deliveryBody(context, request, params.delivery, 'request'))
  },

  async downloadSentBody(context, { request, params, query }) {
    const body = await deliveryBody(context, request, params.delivery, 'request')
    return { kind: 'body', body, decoded: query.decoded }
  },

  async getReceivedBody(context, { request, params }) {
    return describeBody(await deliveryBody(context, request, params.delivery, 'response'))
  },

  async downloadReceivedBody(context, { request, params, query }) {
    const body = await deliveryBody(context, request, params.delivery, 'response')
    return { kind: 'body', body, decoded: query.decoded }
  },

  getMirrorQueue({ services }, { endpoint }) {
    return countUndelivered(services, endpoint)
  },

  async retryAll({ services }, { endpoint }) {
    return { ...OK, retried: await retryAll(services, endpoint) }
  },

  async retryRequest({ services }, { endpoint, request }) {
    await retryOne(services, endpoint, request)
    return OK
  },
}
