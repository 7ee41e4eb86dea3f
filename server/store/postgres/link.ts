import type pg from 'pg'
import type { Logger } from 'pino'
import type { Heard, Hint, Notice } from '../../base/peers.ts'
import { errorMessage } from '../../base/errors.ts'
import { pause } from '../../base/time.ts'
import { takingTurns } from '../../base/turns.ts'
import { CHANNEL, connect, LOCKS } from './connect.ts'

/**
 * A node trusts its cache for this long after asking for news, and a change is answered only this long after its commit.
 * So the next capture sees the change on whichever node it lands, and no node ever waits for another.
 */
export const LEASE_MS = 50

export const NOTICE_LIFETIME_MS = 300_000

const TICK_MS = 500
const ANSWER_TIMEOUT_MS = 10_000

/** What NOTIFY carries. It takes less than 8000 bytes, so notices wait in their table. */
export interface Payload {
  node?: string
  hints?: Hint[]
  hasNotices?: boolean
}

interface Connected {
  client: pg.Client
  lost: AbortController
}

/** The connection on which a node hears the others. The node's locks go with it, so PostgreSQL frees them when the node dies. */
export class Link {
  readonly #url: string
  readonly #node: string
  readonly #log: Logger
  readonly #hear: (heard: Heard) => void
  readonly #inTurn = takingTurns()
  readonly #closed = new AbortController()
  #connected: Connected | undefined
  #lastNotice: number | undefined
  #askedAt = -Infinity
  #nextAsking: Promise<boolean> | undefined
  #awaited: Promise<boolean> | undefined
  #isAsking = false

  constructor(url: string, node: string, log: Logger, hear: (heard: Heard) => void) {
    this.#url = url
    this.#node = node
    this.#log = log
    this.#hear = hear
  }

  get isUp(): boolean {
    return this.#connected !== undefined
  }

  async open(): Promise<void> {
    await this.#connect()
    void this.#keepUp()
  }

  catchUp(): Promise<boolean> | undefined {
    const age = performance.now() - this.#askedAt
    if (age >= LEASE_MS || !this.#connected) {
      const awaited = this.#awaited = this.#ask()
      void awaited.then(() => this.#awaited === awaited && (this.#awaited = undefined))
    }
    // Ahead of need, so that a busy node never waits.
    else if (age >= LEASE_MS / 2 && !this.#isAsking) {
      void this.#ask()
    }
    // Nobody overtakes those who are waiting.
    return this.#awaited
  }

  /** If no other node leads, this one now does, until the signal aborts. */
  async tryToLead(): Promise<AbortSignal | undefined> {
    const connected = this.#connected
    const result = await this.#inTurn(() => this.#query(connected, `SELECT pg_try_advisory_lock(${LOCKS.leader}) AS leads`))
    return result?.rows[0].leads ? connected?.lost.signal : undefined
  }

  async close(): Promise<void> {
    this.#closed.abort()
    await this.#inTurn(() => this.#connected?.client.end())
  }

  async #keepUp(): Promise<void> {
    while (await pause(TICK_MS, this.#closed.signal)) {
      if (!this.#connected) await this.#connect().then(() => this.#log.info('Connected to PostgreSQL again'), () => undefined)
      await this.#ask()
    }
  }

  async #connect(): Promise<void> {
    const client = await connect(this.#url, 'link', ANSWER_TIMEOUT_MS)
    const connected = { client, lost: new AbortController() }
    client.on('notification', ({ payload }) => this.#notified(payload)).on('error', error => this.#lose(connected, error))
    try {
      // The time-out frees the locks of a node that has frozen or been cut off.
      await client.query(`SET idle_session_timeout = '15s'; LISTEN ${CHANNEL}; SELECT pg_advisory_lock_shared(${LOCKS.serving})`)
      this.#lastNotice ??= (await client.query('SELECT coalesce(max(id), 0) AS id FROM notices')).rows[0].id
      this.#closed.signal.throwIfAborted()
    }
    catch (error) {
      void client.end()
      throw error
    }
    if (this.#askedAt > 0 && performance.now() - this.#askedAt > NOTICE_LIFETIME_MS) this.#hear({ kind: 'missed' })
    this.#hear({ kind: 'stale' })
    this.#connected = connected
  }

  #lose(connected: Connected, error: unknown): void {
    if (this.#connected !== connected) return
    this.#connected = undefined
    connected.lost.abort()
    void connected.client.end()
    this.#hear({ kind: 'stale' })
    if (!this.#closed.signal.aborted) this.#log.warn({ reason: errorMessage(error) }, 'Lost the connection to PostgreSQL, and will keep trying')
  }

  #notified(text = ''): void {
    // Anybody who can connect to the database can notify.
    const { node, hints = [], hasNotices } = parsePayload(text)
    if (node === this.#node) return
    hints.forEach(this.#hear)
    if (hasNotices) void this.#ask()
  }

  /** Reads the notices that are new. PostgreSQL sends what has been notified so far ahead of the answer. */
  #ask(): Promise<boolean> {
    this.#isAsking = true
    return this.#nextAsking ??= this.#inTurn(async () => {
      this.#nextAsking = undefined
      const askedAt = performance.now()
      const text = 'SELECT id, CASE WHEN node <> $2 THEN told END AS told FROM notices WHERE id > $1 ORDER BY id'
      const result = await this.#query(this.#connected, { name: 'news', text, values: [this.#lastNotice, this.#node] })
      this.#isAsking = this.#nextAsking !== undefined
      for (const { id, told } of result?.rows ?? []) {
        this.#lastNotice = id
        for (const notice of JSON.parse(told ?? '[]') as Notice[]) this.#hear(notice)
      }
      if (result) this.#askedAt = askedAt
      return result !== undefined
    })
  }

  /** Undefined if the connection is lost. */
  async #query(connected: Connected | undefined, query: string | pg.QueryConfig): Promise<pg.QueryResult | undefined> {
    return connected?.client.query(query).catch((error: unknown) => void this.#lose(connected, error))
  }
}

function parsePayload(text: string): Payload {
  try {
    return { ...JSON.parse(text) as Payload }
  }
  catch {
    return {}
  }
}
