import * as z from 'zod'
import { replayMatchesSchema, replaySchema, reportSchema } from '../schemas/replay.ts'
import { body } from '../schemas/replies/bodies.ts'
import { delivery, mirrorQueue, replayed } from '../schemas/replies/deliveries.ts'
import { ok } from '../schemas/replies/parts.ts'
import { downloadQuerySchema, narrowingQuerySchema } from '../schemas/request.ts'
import { ANY_TYPE, ENDPOINT, REQUEST, type Operations } from './operation.ts'

const DELIVERY = `${REQUEST}/deliveries/{delivery}`

export const operations = {
  replayRequest: {
    route: `POST ${REQUEST}/replay`,
    summary: 'Send a request again',
    permission: 'requests.send',
    effect: 'sends',
    body: replaySchema,
    reply: delivery,
  },
  replayMatches: {
    route: `POST ${ENDPOINT}/replay`,
    summary: 'Send the requests that match again',
    permission: 'requests.send',
    effect: 'sends',
    query: narrowingQuerySchema,
    body: replayMatchesSchema,
    reply: replayed,
  },
  sendRequest: {
    route: `POST ${ENDPOINT}/send`,
    summary: 'Store a new request, and send it',
    permission: 'requests.send',
    effect: 'sends',
    body: replaySchema,
    reply: delivery,
  },
  listDeliveries: {
    route: `GET ${REQUEST}/deliveries`,
    summary: 'List a request\'s deliveries, oldest first',
    permission: 'requests.read',
    reply: z.array(delivery),
  },
  reportDelivery: {
    route: `POST ${REQUEST}/deliveries`,
    summary: 'Record a delivery that the caller made itself',
    permission: 'requests.send',
    body: reportSchema,
    reply: delivery,
  },
  getSentBody: {
    route: `GET ${DELIVERY}/body`,
    summary: 'Read the body that a delivery sent, decoded',
    permission: 'requests.read',
    reply: body,
  },
  downloadSentBody: {
    route: `GET ${DELIVERY}/body/download`,
    summary: 'Download the body that a delivery sent, byte for byte',
    permission: 'requests.read',
    query: downloadQuerySchema,
    reply: ANY_TYPE,
    otherStatuses: { 206: 'The Range that was asked for' },
  },
  getReceivedBody: {
    route: `GET ${DELIVERY}/response/body`,
    summary: 'Read the body that a delivery got back, decoded',
    permission: 'requests.read',
    reply: body,
  },
  downloadReceivedBody: {
    route: `GET ${DELIVERY}/response/body/download`,
    summary: 'Download the body that a delivery got back, byte for byte',
    permission: 'requests.read',
    query: downloadQuerySchema,
    reply: ANY_TYPE,
    otherStatuses: { 206: 'The Range that was asked for' },
  },
  getMirrorQueue: {
    route: `GET ${ENDPOINT}/mirror`,
    summary: 'Count what the mirror has not delivered',
    permission: 'requests.read',
    reply: mirrorQueue,
  },
  retryAll: {
    route: `POST ${ENDPOINT}/retry`,
    summary: 'Queue all that the mirror gave up again',
    permission: 'requests.send',
    effect: 'sends',
    reply: ok.extend({ retried: z.number() }),
  },
  retryRequest: {
    route: `POST ${REQUEST}/retry`,
    summary: 'Queue one request for the mirror again',
    permission: 'requests.send',
    effect: 'sends',
    reply: ok,
  },
} as const satisfies Operations
