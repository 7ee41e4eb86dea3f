import { isNotNull, sql } from 'drizzle-orm'
import { blob, index, integer, sqliteTable, text, uniqueIndex } from 'drizzle-orm/sqlite-core'
import type { EndpointSettings } from '../../../shared/endpoint-settings.ts'

// postgres/schema.ts has the same tables, and a test keeps the two alike.
// Times are milliseconds since the Unix epoch. A `key` stands for its row's id in the indexes of requests:
// every commit rewrites pages of those, and small entries mean fewer pages.

export const sessions = sqliteTable('sessions', {
  key: integer('key').primaryKey({ autoIncrement: true }),
  id: text('id').notNull().unique(),
  friendlyId: text('friendly_id').notNull().unique(),
  createdAt: integer('created_at').notNull(),
  lastUsedAt: integer('last_used_at').notNull(),
  // Counted per session: one cursor then resumes a session's stream, and gaps say nothing of other tenants.
  lastSeq: integer('last_seq').notNull().default(0),
  storedBytes: integer('stored_bytes').notNull().default(0),
  rotations: integer('rotations').notNull().default(0),
  lastChange: integer('last_change').notNull().default(0),
})

export const endpoints = sqliteTable('endpoints', {
  key: integer('key').primaryKey({ autoIncrement: true }),
  id: text('id').notNull().unique(),
  sessionId: text('session_id').notNull().references(() => sessions.id),
  friendlyId: text('friendly_id').notNull().unique(),
  name: text('name'),
  createdAt: integer('created_at').notNull(),
  lastUsedAt: integer('last_used_at').notNull(),
  requestCount: integer('request_count').notNull().default(0),
  storedBytes: integer('stored_bytes').notNull().default(0),
  evicted: integer('evicted').notNull().default(0),
  rulesVersion: integer('rules_version').notNull().default(0),
  ruleCounts: text('rule_counts', { mode: 'json' }).$type<number[]>().notNull().default([]),
  /** The part of `storedBytes` that its settings are. What they were before settings counted is left out. */
  settingsBytes: integer('settings_bytes').notNull().default(0),
}, table => [index('endpoints_session').on(table.sessionId)])

// Apart from `endpoints`, whose counters every capture rewrites: a canned body can be a megabyte.
export const endpointSettings = sqliteTable('endpoint_settings', {
  endpointId: text('endpoint_id').primaryKey().references(() => endpoints.id, { onDelete: 'cascade' }),
  settings: text('settings', { mode: 'json' }).$type<Partial<EndpointSettings>>().notNull(),
  sealedSecret: text('sealed_secret'),
  /** The alerts that it has fired lately. */
  firings: text('firings', { mode: 'json' }),
})

// Every friendly ID that a session's endpoints ever had, so that no other tenant inherits a URL that senders still call.
export const reservedNames = sqliteTable('reserved_names', {
  name: text('name').primaryKey(),
  sessionId: text('session_id').notNull().references(() => sessions.id, { onDelete: 'cascade' }),
}, table => [index('reserved_names_session').on(table.sessionId)])

// No foreign keys: the transaction that adds requests updates their endpoint first, and one that drops
// an endpoint deletes its requests first, so the checks would cost each capture two look-ups for nothing.
export const requests = sqliteTable('requests', {
  id: text('id').primaryKey(),
  sessionId: text('session_id').notNull(),
  endpointId: text('endpoint_id').notNull(),
  sessionKey: integer('session_key').notNull(),
  endpointKey: integer('endpoint_key').notNull(),
  seq: integer('seq').notNull(),
  // An imported request keeps its own date in `detail`, and its lifetime counts from here.
  storedAt: integer('stored_at').notNull(),
  pinned: integer('pinned').notNull(),
  // Set while the request awaits mirroring, or has been given up. The queue is an index on this, so it is committed and deleted with its requests.
  undelivered: text('undelivered').$type<'queued' | 'failed'>(),
  bodyFile: text('body_file'),
  bodyOffset: integer('body_offset').notNull(),
  bodyLength: integer('body_length').notNull(),
  responseFile: text('response_file'),
  responseOffset: integer('response_offset').notNull(),
  responseLength: integer('response_length').notNull(),
  // All that no query looks at, as JSON. One value is cheaper to store than a dozen, and a new field needs no migration.
  detail: text('detail').notNull(),
  // Set for what the inbox lists, and for a JSON-RPC request that a later message must find.
  holdStage: text('hold_stage').$type<'open' | 'closed'>(),
  rpcKey: text('rpc_key'),
  // The size of `detail`. It stays zero in a row from before heads counted, so that an upgrade evicts nothing.
  headBytes: integer('head_bytes').notNull().default(0),
  // The number of its latest change. Most requests never change, and so cost the index nothing.
  change: integer('change'),
}, table => [
  index('requests_endpoint_seq').on(table.endpointKey, table.seq),
  uniqueIndex('requests_session_seq').on(table.sessionKey, table.seq),
  index('requests_endpoint_change').on(table.endpointKey, table.change).where(isNotNull(table.change)),
  index('requests_pinned').on(table.endpointKey).where(sql`${table.pinned} = 1`),
  index('requests_undelivered').on(table.undelivered, table.endpointKey, table.seq).where(isNotNull(table.undelivered)),
  index('requests_hold_stage').on(table.holdStage, table.sessionKey, table.seq).where(isNotNull(table.holdStage)),
  index('requests_rpc_key').on(table.endpointKey, table.rpcKey, table.seq).where(isNotNull(table.rpcKey)),
  index('requests_body_file').on(table.bodyFile, table.bodyOffset, table.bodyLength).where(isNotNull(table.bodyFile)),
  index('requests_response_file').on(table.responseFile, table.responseOffset, table.responseLength).where(isNotNull(table.responseFile)),
])

// The imports under way. queries/imports.ts says how they work.
export const imports = sqliteTable('imports', {
  key: integer('key').primaryKey(),
  sessionId: text('session_id').notNull(),
  state: text('state').$type<'staging' | 'complete' | 'dropped'>().notNull(),
  renewedAt: integer('renewed_at').notNull(),
})

// Their bodies are few and of a capped size, so they lie in the row.
export const deliveries = sqliteTable('deliveries', {
  requestId: text('request_id').notNull(),
  number: integer('number').notNull(),
  id: text('id').notNull(),
  /** What it adds to the session's stored bytes. */
  size: integer('size').notNull(),
  detail: text('detail').notNull(),
  requestBody: blob('request_body', { mode: 'buffer' }),
  responseBody: blob('response_body', { mode: 'buffer' }),
}, table => [uniqueIndex('deliveries_request').on(table.requestId, table.number)])

// A WebSocket's messages. They too are of a capped size.
export const messages = sqliteTable('messages', {
  requestId: text('request_id').notNull(),
  number: integer('number').notNull(),
  size: integer('size').notNull(),
  detail: text('detail').notNull(),
  payload: blob('payload', { mode: 'buffer' }).notNull(),
}, table => [uniqueIndex('messages_request').on(table.requestId, table.number)])

// The proxy's certificate authority for each session that has used it.
export const authorities = sqliteTable('authorities', {
  sessionId: text('session_id').primaryKey().references(() => sessions.id, { onDelete: 'cascade' }),
  certificate: text('certificate').notNull(),
  sealedKey: text('sealed_key').notNull(),
})

// Each opens its session on another device, once.
export const links = sqliteTable('links', {
  sessionId: text('session_id').primaryKey().references(() => sessions.id, { onDelete: 'cascade' }),
  hash: text('hash').notNull().unique(),
  /** A new friendly ID ends it. */
  rotations: integer('rotations').notNull(),
  expiresAt: integer('expires_at').notNull(),
})

export const logins = sqliteTable('logins', {
  id: text('id').primaryKey(),
  /** A digest of the credentials that were in force, so that changing them ends the login. */
  credentials: text('credentials').notNull(),
  expiresAt: integer('expires_at').notNull(),
})

export const apiKeys = sqliteTable('api_keys', {
  id: text('id').primaryKey(),
  sessionId: text('session_id').notNull().references(() => sessions.id, { onDelete: 'cascade' }),
  hash: text('hash').notNull().unique(),
  name: text('name').notNull(),
  readOnly: integer('read_only', { mode: 'boolean' }).notNull(),
  createdAt: integer('created_at').notNull(),
  lastUsedAt: integer('last_used_at'),
}, table => [index('api_keys_session').on(table.sessionId)])

// The ids of all that came from HTTP Inspector, so that migrating again brings back nothing that has been deleted since.
export const migrated = sqliteTable('migrated', {
  id: text('id').primaryKey(),
})

// The body files that a node is still writing, and the backups under way. Cleanup leaves what they need alone.
export const claims = sqliteTable('claims', {
  name: text('name').primaryKey(),
  renewedAt: integer('renewed_at').notNull(),
})

// The body files that may hold bytes that no row names. It has no key, so that no two transactions wait for each other over it.
export const suspectFiles = sqliteTable('suspect_files', {
  file: text('file').notNull(),
})

// What the store knows of itself.
export const facts = sqliteTable('facts', {
  name: text('name').primaryKey(),
  value: text('value').notNull(),
})
