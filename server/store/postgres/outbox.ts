import type pg from 'pg'
import type { Hint, Notice } from '../../base/peers.ts'
import { pause } from '../../base/time.ts'
import { CHANNEL, LOCKS } from './connect.ts'
import { NOTICE_LIFETIME_MS, type Payload } from './link.ts'

/** The first word after a pause leaves at once. In a flood they are gathered for this long. */
const GAP_MS = 20
const RETRY_MS = 500
const PRUNE_EVERY_MS = 30_000
const HINTS_AT_ONCE = 40
const NOTICES_AT_ONCE = 1000

const NOW = '(extract(epoch FROM now()) * 1000)::bigint'

// The lock makes ids follow commit order, so a reader's cursor skips none.
const ADD_NOTICES = `WITH turn AS (SELECT pg_advisory_xact_lock(${LOCKS.notices}))
  INSERT INTO notices (node, told_at, told) SELECT $1, ${NOW}, $2 FROM turn RETURNING pg_notify('${CHANNEL}', $3)`

/**
 * Sends what a node has to tell. That is not left to the transactions that it tells of,
 * because PostgreSQL commits those that notify one at a time, and all nodes' captures would queue behind each other's syncs.
 */
export class Outbox {
  readonly #pool: pg.Pool
  readonly #node: string
  readonly #closed = new AbortController()
  readonly #hints = new Map<string, Hint>()
  readonly #notices: Notice[] = []
  #round = Promise.withResolvers<undefined>()
  #sending: Promise<void> | undefined
  #prunedAt = performance.now()

  constructor(pool: pg.Pool, node: string) {
    this.#pool = pool
    this.#node = node
  }

  tell(notice: Notice): void {
    this.#notices.push(notice)
    this.#sending ??= this.#send()
  }

  hint(hint: Hint): void {
    this.#hints.set('endpoint' in hint ? hint.endpoint.id : 'sessionId' in hint ? hint.sessionId : '', hint)
    this.#sending ??= this.#send()
  }

  /** Resolves once what waits now has been sent, or has failed once. */
  async flushed(): Promise<void> {
    if (this.#notices.length > 0) await this.#round.promise
  }

  async close(): Promise<void> {
    this.#closed.abort()
    await this.#sending
  }

  async #send(): Promise<void> {
    await new Promise(setImmediate)
    while (this.#hints.size > 0 || this.#notices.length > 0) {
      const round = this.#round
      this.#round = Promise.withResolvers()
      const isSent = await this.#sendNotices().then(() => this.#sendHints()).then(() => true, () => false)
      round.resolve(undefined)
      if (!await pause(isSent ? GAP_MS : RETRY_MS, this.#closed.signal) && !isSent) break
    }
    this.#round.resolve(undefined)
    this.#round = Promise.withResolvers()
    this.#sending = undefined
  }

  async #sendNotices(): Promise<void> {
    for (let left = this.#notices.length; left > 0; left -= NOTICES_AT_ONCE) {
      const notices = this.#notices.slice(0, NOTICES_AT_ONCE)
      await this.#pool.query({ name: 'tell', text: ADD_NOTICES, values: [this.#node, JSON.stringify(notices), this.#payload({ hasNotices: true })] })
      this.#notices.splice(0, notices.length)
    }
    if (performance.now() - this.#prunedAt < PRUNE_EVERY_MS) return
    this.#prunedAt = performance.now()
    await this.#pool.query(`DELETE FROM notices WHERE told_at < ${NOW} - ${NOTICE_LIFETIME_MS}`)
  }

  async #sendHints(): Promise<void> {
    const hints = [...this.#hints.values()]
    this.#hints.clear()
    const payloads: string[] = []
    while (hints.length > 0) payloads.push(this.#payload({ hints: hints.splice(0, HINTS_AT_ONCE) }))
    if (payloads.length > 0) await this.#pool.query({ name: 'hint', text: `SELECT pg_notify('${CHANNEL}', payload) FROM unnest($1::text[]) AS payload`, values: [payloads] })
  }

  #payload(content: Payload): string {
    return JSON.stringify({ node: this.#node, ...content })
  }
}
