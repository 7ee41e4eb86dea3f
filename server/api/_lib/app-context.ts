import type { H3Event } from 'h3'
import type { Session } from '../../base/model.ts'
import type { Actor } from '../../identity/actor.ts'
import type { Services } from '../../operations/services.ts'
import { elapsedSince } from '../../base/time.ts'

declare module 'h3' {
  interface H3EventContext {
    services: Services
    /** Set by the guard, which every request passes first. */
    actor: Actor
    /** Set once something has asked for it. */
    session?: Session
  }
}

/** Prepares a request for the app's routes. */
export function provideServices(event: H3Event, services: Services): void {
  event.context.services = services
  // h3 would not route HEAD to a GET handler. Node leaves the body out by itself.
  if (event.method === 'HEAD') event._method = 'GET'
  if (services.metrics || services.log.isLevelEnabled('debug')) recordWhenOver(event, services)
}

function recordWhenOver(event: H3Event, { metrics, log }: Services): void {
  const startedAt = performance.now()
  event.node.res.once('close', () => {
    const call = {
      method: event.method,
      // One that was turned away before it reached a route has none.
      route: event.context.matchedRoute?.path ?? 'none',
      status: event.node.res.statusCode,
      durationMs: elapsedSince(startedAt),
    }
    metrics?.answered(call)
    log.debug(call, 'Answered')
  })
}

/** The path below the base path, without the query or a trailing slash. */
export function pathOf(event: H3Event): string {
  return (event.path.split('?', 1)[0] ?? '').replace(/(?<=.)\/$/, '')
}
