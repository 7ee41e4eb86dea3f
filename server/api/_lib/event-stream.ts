import { getHeader, type H3Event } from 'h3'
import { isTemporary, Refusal } from '#server/base/errors.ts'
import type { Endpoint } from '#server/base/model.ts'
import type { SessionEvent } from '#server/events/bus.ts'
import { follow } from '#server/events/follow.ts'
import { dataFrame, EventStream, type Frame } from '#server/events/sse.ts'
import { useEndpoint } from '#server/operations/endpoints.ts'
import { toApiEvent } from '#server/operations/shapes.ts'
import { credentialIdsOf, sessionOf } from './caller.ts'

/** An event goes to all of its streams in a row, so remembering the last one lets them share its frame. */
let latest: { event: SessionEvent, frame: Frame } | undefined

/** Streams the events of the caller's session, or those of one of its endpoints. */
export async function streamEvents(event: H3Event, endpoint: Endpoint | undefined): Promise<void> {
  const { services, actor } = event.context
  const session = await sessionOf(event)
  const after = lastEventId(event)
  const loginId = actor.kind === 'browser' ? actor.loginId : undefined

  // Watching counts as use. The same check ends a stream whose login, session or endpoint has run out.
  async function checkAccess(): Promise<void> {
    try {
      if (loginId && !await services.login?.isValid(loginId)) stream.close()
      if (!await services.sessions.use(session.id)) stream.close()
      if (endpoint) await useEndpoint(services, session.id, endpoint.id)
    }
    catch (error) {
      // While the store is down nothing happens that could be shown, and coming back would fail.
      if (!isTemporary(error)) stream.close()
    }
  }

  const openStream = (): EventStream => new EventStream(event.node.res, () => void checkAccess())
  const stream = services.streams.open(session.id, credentialIdsOf(actor, session), openStream)

  await follow(services, { session, endpointId: endpoint?.id, after, signal: stream.signal }, {
    deliver(happened) {
      stream.send(frameOf(happened))
      // Made from the arrival, so that it shares that event's order and is replayed with it.
      if (happened.type === 'request.received' && happened.request.hold?.state === 'held') {
        stream.send(dataFrame(() => ({ ...toApiEvent(happened), type: 'request.held' }), undefined))
      }
    },
    ready: () => stream.drained(),
    overflow: () => stream.disconnect(),
  })
}

function lastEventId(event: H3Event): number | undefined {
  const header = getHeader(event, 'last-event-id')
  if (!header) return undefined
  if (/^\d{1,15}$/.test(header)) return Number(header)
  throw new Refusal(400, 'Last-Event-ID must be the id of an earlier event, which is a whole number.')
}

function frameOf(event: SessionEvent): Frame {
  if (latest?.event !== event) {
    const id = event.type === 'request.received' ? event.request.seq : undefined
    latest = { event, frame: dataFrame(() => toApiEvent(event), id) }
  }
  return latest.frame
}
