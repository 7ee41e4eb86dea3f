import { randomUUID } from 'node:crypto'
import type { Logger } from 'pino'
import type { Config } from '../config/config.ts'
import { Refusal } from '../errors.ts'
import type { Clock, Session } from '../model.ts'
import type { Store } from '../store/store.ts'
import { newFriendlyId, normaliseFriendlyId } from './friendly-id.ts'
import { isUseWorthRecording } from './last-use.ts'
import { GuessThrottle } from './throttle.ts'

export interface Sessions {
  create: () => Promise<Session>
  /** Finds a session and counts that as a use of it. */
  use: (id: string) => Promise<Session | undefined>
  restore: (friendlyId: string, address: string) => Promise<Session>
}

export function createSessions({ store, config, clock, log }: { store: Store, config: Config, clock: Clock, log: Logger }): Sessions {
  const throttle = new GuessThrottle('unknown friendly IDs')

  async function touch(session: Session): Promise<Session> {
    const now = clock()
    if (!isUseWorthRecording(session.lastUsedAt, now, config.ttl.session)) return session
    // Reading must go on working when the disk is full.
    await store.write.touchSession(session.id, now).catch((error: unknown) => log.warn({ err: error }, 'Could not record the use of a session'))
    return { ...session, lastUsedAt: now }
  }

  return {
    async create() {
      const now = clock()
      const session = { id: randomUUID(), friendlyId: newFriendlyId(), createdAt: now, lastUsedAt: now, lastSeq: 0 }
      await store.write.createSession(session)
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
}
