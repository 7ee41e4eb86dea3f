import { getHeader, type H3Event } from 'h3'
import type { SessionEvent } from '#server/events/bus.ts'
import { follow } from '#server/events/follow.ts'
import { dataFrame, EventStream, type Frame } from '#server/events/sse.ts'
import { isTemporary, Refusal } from '#server/base/errors.ts'
import type { Endpoint, Session } from '#server/base/model.ts'
import { useEndpoint } from '#server/operations/endpoints.ts'
import { credentialsOf, currentLogin } from './caller.ts'
import { toApiEvent } from './shapes.ts'

/** An event goes to all of its streams in a row, so remembering the last one lets them share its frame. */
let latest: { event: SessionEvent, frame: Frame } | undefined

/** Streams a session's events, or those of one of its endpoints. */
export async function streamEvents(event: H3Event, session: Session, endpoint?: Endpoint): Promise<void> {
  const { services } = event.context
  const after = lastEventId(event)
  const loginId = await currentLogin(event)
  const credentials = await credentialsOf(event, session)

  // Watching counts as use. The same check ends a stream whose login, session or endpoint has run out.
  const checkAccess = async (): Promise<void> => {
    if (services.login && !event.context.key && !await services.login.isValid(loginId ?? '')) stream.close()
    if (!await services.sessions.use(session.id)) stream.close()
    if (endpoint) await useEndpoint(services, session.id, endpoint.id)
  }
  // While the store is down nothing happens that could be shown, and coming back would fail.
  const closeUnlessStoreIsDown = (error: unknown): unknown => isTemporary(error) || stream.close()
  const stream: EventStream = services.streams.open(session.id, credentials, () => new EventStream(event.node.res, () => void checkAccess().catch(closeUnlessStoreIsDown)))

  await follow(services, { session, endpointId: endpoint?.id, after, signal: stream.signal }, {
    deliver(happened) {
      stream.send(frameOf(happened))
      // Made from the arrival, so that it shares that event's order and is replayed with it.
      if (happened.type === 'request.received' && happened.request.hold?.state === 'held') stream.send(dataFrame(() => ({ ...toApiEvent(happened), type: 'request.held' }), undefined))
    },
    ready: () => stream.drained(),
    overflow: () => stream.disconnect(),
  })
}

function lastEventId(event: H3Event): number | undefined {
  const header = getHeader(event, 'last-event-id')
  if (!header) return undefined
  if (!/^\d{1,15}$/.test(header)) throw new Refusal(400, 'Last-Event-ID must be the id of an earlier event, which is a whole number.')
  return Number(header)
}

function frameOf(event: SessionEvent): Frame {
  if (latest?.event !== event) latest = { event, frame: dataFrame(() => toApiEvent(event), event.type === 'request.received' ? event.request.seq : undefined) }
  return latest.frame
}
