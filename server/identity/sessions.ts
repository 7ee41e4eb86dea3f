import { randomUUID } from 'node:crypto'
import { Refusal } from '../base/errors.ts'
import type { Session } from '../base/model.ts'
import type { Core } from '../core.ts'
import { newFriendlyId, normaliseFriendlyId } from './friendly-id.ts'
import { isUseWorthRecording } from './last-use.ts'
import { GuessThrottle, networkOf, Throttle } from './throttle.ts'

/** Owns the endpoints of the /api/llm routes. */
export const SHARED_SESSION_ID = '00000000-0000-0000-0000-000000000000'

/** Nobody can restore it: a typed ID loses its capitals and spaces. */
const SHARED_FRIENDLY_ID = 'Shared Session'

export function cookieSubject({ id, rotations }: Session): string {
  return `${id}.${rotations}`
}

export interface Sessions {
  create: (given?: Partial<Pick<Session, 'id' | 'friendlyId' | 'createdAt'>>) => Promise<Session>
  /** For a caller who has none. */
  start: (address: string) => Promise<Session>
  shared: () => Promise<Session>
  /** Gives it a new friendly ID, and ends its cookies. */
  rotate: (session: Session) => Promise<Session>
  /** Finds a session and counts that as a use of it. */
  use: (id: string) => Promise<Session | undefined>
  restore: (friendlyId: string, address: string) => Promise<Session>
}

export function createSessions({ store, peers, config, clock, log }: Core): Sessions {
  const throttle = new GuessThrottle(peers, 'unknown friendly IDs')
  const newcomers = Number.isFinite(config.newSessionsPerHour) && new Throttle(peers, 'new sessions', { points: config.newSessionsPerHour, duration: 3600 }, seconds =>
    `Too many new sessions from this address. Send the session cookie or an API key, try again in ${seconds} seconds, or have the operator raise MAX_NEW_SESSIONS_PER_HOUR.`)

  async function touch(session: Session): Promise<Session> {
    const now = clock()
    if (!isUseWorthRecording(session.lastUsedAt, now, config.ttl.session)) return session
    // Reading must go on working when the disk is full.
    await store.write.touchSession(session.id, now).catch((error: unknown) => log.warn({ err: error }, 'Could not record the use of a session'))
    return { ...session, lastUsedAt: now }
  }

  const sessions: Sessions = {
    async create(given) {
      const now = clock()
      const session = { id: randomUUID(), friendlyId: newFriendlyId(), createdAt: now, lastUsedAt: now, lastSeq: 0, lastChange: 0, rotations: 0, storedBytes: 0, ...given }
      await store.write.createSession(session)
      return session
    },

    async start(address) {
      if (newcomers) await newcomers.take(networkOf(address))
      return sessions.create()
    },

    shared: async () => await sessions.use(SHARED_SESSION_ID) ?? sessions.create({ id: SHARED_SESSION_ID, friendlyId: SHARED_FRIENDLY_ID }),

    async rotate({ id }) {
      const session = await store.write.rotateSession(id, newFriendlyId())
      if (!session) throw new Refusal(409, 'The session has just been deleted.')
      return session
    },

    async use(id) {
      const session = await store.read.sessionById(id)
      return session && touch(session)
    },

    async restore(friendlyId, address) {
      if (!config.sessionRestoreEnabled) throw new Refusal(403, 'Restoring sessions is turned off on this server. The operator can set SESSION_RESTORE_ENABLED=true.')
      const session = await throttle.attempt(address, () => store.read.sessionByFriendlyId(normaliseFriendlyId(friendlyId)))
      if (!session) throw new Refusal(404, 'No session has that friendly ID. Check the spelling; a session that goes unused expires.')
      return touch(session)
    },
  }
  return sessions
}
