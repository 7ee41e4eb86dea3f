import { createEventHook, createSharedComposable, type EventHookOn } from '@vueuse/core'
import type { ApiEvent } from '#shared/api.ts'

const RETRY_MS = [500, 1000, 2000, 5000]

export type Connection = 'connecting' | 'live' | 'reconnecting'

interface LiveEvents {
  connection: Ref<Connection>
  onEvent: EventHookOn<LiveEvent>
}

/** The session's event stream. Events say what changed, and each listener fetches what it needs. */
export const useLiveEvents = createSharedComposable((): LiveEvents => {
  const connection = ref<Connection>('connecting')
  const events = createEventHook<LiveEvent>()
  let source: EventSource | undefined
  let retry: ReturnType<typeof setTimeout> | undefined
  let failures = 0

  function connect(): void {
    source = new EventSource(appUrl('api/events'))
    source.onopen = () => {
      failures = 0
      connection.value = 'live'
      void events.trigger({ type: 'connected' })
    }
    source.onmessage = (message: MessageEvent<string>) => void events.trigger(toLiveEvent(JSON.parse(message.data) as ApiEvent))
    // The browser's own retry gives up at the first error status, which a proxy sends during every restart.
    source.onerror = () => {
      source?.close()
      connection.value = 'reconnecting'
      retry = setTimeout(reconnect, RETRY_MS[Math.min(failures++, RETRY_MS.length - 1)])
    }
  }

  /** A stream cannot tell why it failed. A call can, and leads to the login page if that is the reason. */
  function reconnect(): void {
    void api.session().catch(() => undefined).then(connect)
  }

  connect()
  onScopeDispose(() => {
    clearTimeout(retry)
    source?.close()
  })
  return { connection, onEvent: events.on }
})
