import { randomUUID } from 'node:crypto'
import type { Logger } from 'pino'
import { RateLimiterPostgres } from 'rate-limiter-flexible'
import type { Heard, Peers } from '../../base/peers.ts'
import { errorMessage, StartupError } from '../../base/errors.ts'
import { pause } from '../../base/time.ts'
import { createPool } from './connect.ts'
import { LEASE_MS, Link } from './link.ts'
import { Outbox } from './outbox.ts'

const ELECTION_MS = 500

/** Timers can fire a little early by the clock that leases are measured on. */
const LEASE_MARGIN_MS = 2

/** The nodes know each other only through the database. */
export async function joinThrough(url: string, log: Logger): Promise<Peers> {
  const node = randomUUID()
  const listeners: ((heard: Heard) => void)[] = []
  const link = new Link(url, node, log, heard => listeners.forEach(listener => listener(heard)))
  await link.open().catch((error: unknown) => Promise.reject(new StartupError(`Cannot listen to PostgreSQL: ${errorMessage(error)}. DATABASE_URL must not lead through a pooler in transaction mode.`)))
  // Apart, so that a flood against a limit holds up no notice.
  const [telling, counting] = [createPool(url, 'outbox', 1), createPool(url, 'throttles', 2)]
  const outbox = new Outbox(telling, node)

  return {
    get isLinked() {
      return link.isUp
    },
    tell: notice => outbox.tell(notice),
    hint: hint => outbox.hint(hint),
    listen: listener => void listeners.push(listener),
    catchUp: () => link.catchUp(),

    async spread() {
      await outbox.flushed()
      await pause(LEASE_MS + LEASE_MARGIN_MS)
    },

    async lead(work, stopping) {
      do {
        const lost = await link.tryToLead()
        if (!lost) continue
        log.info('This node now cleans up and mirrors')
        await work(AbortSignal.any([lost, stopping]))
      } while (await pause(ELECTION_MS, stopping))
    },

    limiter: (name, rate) => new RateLimiterPostgres({ ...rate, keyPrefix: name, storeClient: counting, storeType: 'pool', tableName: 'throttles', tableCreated: true }),

    async close() {
      await outbox.close()
      await Promise.all([link.close(), telling.end(), counting.end()])
    },
  }
}
