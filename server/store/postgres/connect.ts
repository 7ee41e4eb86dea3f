// How every connection to PostgreSQL is made.
import pg from 'pg'

/** The keys of advisory locks. */
export const LOCKS = { setUp: 7_427_001, serving: 7_427_002, leader: 7_427_003, notices: 7_427_004 }

export const CHANNEL = 'tapline'

const CONNECT_TIMEOUT_MS = 5000

/** Ends the wait for a server that has vanished without closing the connection. */
const QUERY_TIMEOUT_MS = 30_000

const SETTINGS = [
  // Every query has an index to use, and a plan that is cached while a table is small must still be right when it is large.
  'SET enable_seqscan = off',
  'SET jit = off',
  // A node that freezes must not keep its locks.
  'SET idle_in_transaction_session_timeout = \'15s\'',
  'SET default_transaction_isolation = \'read committed\'',
  // An answer means stored, whatever the server's default. A stricter setting stays.
  'SELECT set_config(\'synchronous_commit\', \'on\', false) WHERE current_setting(\'synchronous_commit\') = \'off\'',
].join(';')

// PostgreSQL's text cannot hold NUL, so it is stored as U+0001 and a digit, and so is U+0001 itself. JSON has neither.
/* eslint-disable no-control-regex */
const escapeNul = (text: string): string => text.replace(/[\0\x01]/g, character => `\x01${character.charCodeAt(0)}`)
const unescapeNul = (stored: string): string => stored.replace(/\x01([01])/g, (_, code: string) => String.fromCharCode(Number(code)))
/* eslint-enable no-control-regex */

// For the whole thread, because drizzle goes past a client's own parsers. No count here comes near 2^53.
pg.types.setTypeParser(pg.types.builtins.TEXT, unescapeNul)
pg.types.setTypeParser(pg.types.builtins.INT8, Number)
pg.types.setTypeParser(pg.types.builtins.NUMERIC, Number)

export type Query = (query: string | pg.QueryConfig, values?: unknown[]) => Promise<pg.QueryResult>

/** Lets any string be a parameter. */
export function escaping(query: Query): Query {
  const escape = (value: unknown): unknown => typeof value === 'string' ? escapeNul(value) : Array.isArray(value) ? value.map(escape) : value
  return (config, values) => query(config, values?.map(escape))
}

/** A `queryTimeout` of 0 waits for ever. */
export async function connect(url: string, role: string, queryTimeout = QUERY_TIMEOUT_MS): Promise<pg.Client> {
  const client = ignoringErrors(new pg.Client(configOf(url, role, queryTimeout)))
  try {
    await client.connect()
    await client.query(SETTINGS)
    return client
  }
  catch (error) {
    void client.end()
    throw error
  }
}

export function createPool(url: string, role: string, max: number, moreSettings: string[] = []): pg.Pool {
  const settings = [SETTINGS, ...moreSettings].join(';')
  return ignoringErrors(new pg.Pool({ ...configOf(url, role, QUERY_TIMEOUT_MS), max, idleTimeoutMillis: 60_000, onConnect: client => client.query(settings) }))
}

function configOf(url: string, role: string, queryTimeout: number): pg.ClientConfig {
  return { connectionString: url, application_name: `tapline ${role}`, connectionTimeoutMillis: CONNECT_TIMEOUT_MS, query_timeout: queryTimeout, keepAlive: true, keepAliveInitialDelayMillis: 10_000 }
}

/** An idle connection that breaks is replaced, and one in use fails its query. Without a listener either would end the process. */
function ignoringErrors<Emitter extends NodeJS.EventEmitter>(emitter: Emitter): Emitter {
  return emitter.on('error', () => undefined)
}
