import { createEventHook, createSharedComposable, type EventHookOn } from '@vueuse/core'
import type { ApiEvent } from '#shared/api.ts'

export type Connection = 'connecting' | 'live' | 'reconnecting'

interface LiveEvents {
  connection: Ref<Connection>
  onEvent: EventHookOn<LiveEvent>
  /** Tells this tab's listeners of a change that it made itself, since the stream may be down. */
  announce: (event: LiveEvent) => void
}

/** The session's event stream. Events say what changed, and each listener fetches what it needs. */
export const useLiveEvents = createSharedComposable((): LiveEvents => {
  const connection = ref<Connection>('connecting')
  const events = createEventHook<LiveEvent>()

  onScopeDispose(shareEventStream(appUrl('api/events'), (news) => {
    if ('data' in news) return void events.trigger(toLiveEvent(JSON.parse(news.data) as ApiEvent))
    connection.value = news.isOpen ? 'live' : 'reconnecting'
    if (news.isOpen) return void events.trigger({ type: 'connected' })
    // A stream cannot tell why it failed. A call can, and leads to the login page if that is the reason.
    api.session().catch(() => undefined)
  }))
  return { connection, onEvent: events.on, announce: event => void events.trigger(event) }
})
