import { hash, timingSafeEqual } from 'node:crypto'
import { defineEventHandler, send } from 'h3'
import { bearerOf } from '#server/api/_lib/caller.ts'
import { Refusal } from '#server/base/errors.ts'

export default defineEventHandler(async (event) => {
  const { config, metrics, store, memory, streams, peers, isLeader } = event.context.services
  if (!metrics || !config.metricsToken) throw new Refusal(404, 'Metrics are turned off on this server. The operator can set METRICS_TOKEN.')
  if (!timingSafeEqual(hash('sha256', bearerOf(event) ?? '', 'buffer'), hash('sha256', config.metricsToken, 'buffer'))) {
    throw new Refusal(401, 'Metrics need "Authorization: Bearer <METRICS_TOKEN>".', { headers: { 'WWW-Authenticate': 'Bearer' } })
  }
  const levels = { queuedBytes: store.queuedBytes, bodyMemoryBytes: memory.bytes, streams: streams.size, isLeader: isLeader(), isLinked: peers.isLinked, isWritable: await store.isWritable() }
  const { contentType, text } = await metrics.report(levels)
  await send(event, text, contentType)
})
