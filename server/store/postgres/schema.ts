// The tables of sqlite/schema.ts, which has the reasons, and two that only a cluster needs.
import { isNotNull, sql } from 'drizzle-orm'
import { bigint, boolean, customType, index, integer, pgTable, uniqueIndex } from 'drizzle-orm/pg-core'

// Compared byte by byte as in SQLite, which is faster, and does not change with the system's locale data.
const text = customType<{ data: string }>({ dataType: () => 'text COLLATE "C"' })

// Not jsonb, which refuses NUL and lone surrogates, and reorders keys.
const json = customType<{ data: unknown, driverData: string }>({ dataType: () => 'text', toDriver: value => JSON.stringify(value), fromDriver: stored => JSON.parse(stored) })

const bytes = customType<{ data: Buffer }>({ dataType: () => 'bytea' })

const NUMBER = { mode: 'number' } as const

export const sessions = pgTable('sessions', {
  key: bigint('key', NUMBER).primaryKey().generatedByDefaultAsIdentity(),
  id: text('id').notNull().unique(),
  friendlyId: text('friendly_id').notNull().unique(),
  createdAt: bigint('created_at', NUMBER).notNull(),
  lastUsedAt: bigint('last_used_at', NUMBER).notNull(),
  lastSeq: bigint('last_seq', NUMBER).notNull().default(0),
  storedBytes: bigint('stored_bytes', NUMBER).notNull().default(0),
  rotations: integer('rotations').notNull().default(0),
  lastChange: bigint('last_change', NUMBER).notNull().default(0),
})

export const endpoints = pgTable('endpoints', {
  key: bigint('key', NUMBER).primaryKey().generatedByDefaultAsIdentity(),
  id: text('id').notNull().unique(),
  sessionId: text('session_id').notNull().references(() => sessions.id),
  friendlyId: text('friendly_id').notNull().unique(),
  name: text('name'),
  createdAt: bigint('created_at', NUMBER).notNull(),
  lastUsedAt: bigint('last_used_at', NUMBER).notNull(),
  requestCount: bigint('request_count', NUMBER).notNull().default(0),
  storedBytes: bigint('stored_bytes', NUMBER).notNull().default(0),
  evicted: bigint('evicted', NUMBER).notNull().default(0),
  rulesVersion: integer('rules_version').notNull().default(0),
  ruleCounts: json('rule_counts').notNull().default(sql`'[]'`),
  settingsBytes: bigint('settings_bytes', NUMBER).notNull().default(0),
}, table => [index('endpoints_session').on(table.sessionId)])

export const endpointSettings = pgTable('endpoint_settings', {
  endpointId: text('endpoint_id').primaryKey().references(() => endpoints.id, { onDelete: 'cascade' }),
  settings: json('settings').notNull(),
  sealedSecret: text('sealed_secret'),
  firings: json('firings'),
})

export const reservedNames = pgTable('reserved_names', {
  name: text('name').primaryKey(),
  sessionId: text('session_id').notNull().references(() => sessions.id, { onDelete: 'cascade' }),
}, table => [index('reserved_names_session').on(table.sessionId)])

export const requests = pgTable('requests', {
  id: text('id').primaryKey(),
  sessionId: text('session_id').notNull(),
  endpointId: text('endpoint_id').notNull(),
  sessionKey: bigint('session_key', NUMBER).notNull(),
  endpointKey: bigint('endpoint_key', NUMBER).notNull(),
  seq: bigint('seq', NUMBER).notNull(),
  storedAt: bigint('stored_at', NUMBER).notNull(),
  pinned: integer('pinned').notNull(),
  undelivered: text('undelivered'),
  bodyFile: text('body_file'),
  bodyOffset: bigint('body_offset', NUMBER).notNull(),
  bodyLength: bigint('body_length', NUMBER).notNull(),
  responseFile: text('response_file'),
  responseOffset: bigint('response_offset', NUMBER).notNull(),
  responseLength: bigint('response_length', NUMBER).notNull(),
  detail: text('detail').notNull(),
  holdStage: text('hold_stage'),
  rpcKey: text('rpc_key'),
  headBytes: integer('head_bytes').notNull().default(0),
  change: bigint('change', NUMBER),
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

export const imports = pgTable('imports', {
  key: bigint('key', NUMBER).primaryKey().generatedByDefaultAsIdentity(),
  sessionId: text('session_id').notNull(),
  state: text('state').notNull(),
  renewedAt: bigint('renewed_at', NUMBER).notNull(),
})

export const deliveries = pgTable('deliveries', {
  requestId: text('request_id').notNull(),
  number: integer('number').notNull(),
  id: text('id').notNull(),
  size: bigint('size', NUMBER).notNull(),
  detail: text('detail').notNull(),
  requestBody: bytes('request_body'),
  responseBody: bytes('response_body'),
}, table => [uniqueIndex('deliveries_request').on(table.requestId, table.number)])

export const messages = pgTable('messages', {
  requestId: text('request_id').notNull(),
  number: integer('number').notNull(),
  size: bigint('size', NUMBER).notNull(),
  detail: text('detail').notNull(),
  payload: bytes('payload').notNull(),
}, table => [uniqueIndex('messages_request').on(table.requestId, table.number)])

export const authorities = pgTable('authorities', {
  sessionId: text('session_id').primaryKey().references(() => sessions.id, { onDelete: 'cascade' }),
  certificate: text('certificate').notNull(),
  sealedKey: text('sealed_key').notNull(),
})

export const links = pgTable('links', {
  sessionId: text('session_id').primaryKey().references(() => sessions.id, { onDelete: 'cascade' }),
  hash: text('hash').notNull().unique(),
  rotations: integer('rotations').notNull(),
  expiresAt: bigint('expires_at', NUMBER).notNull(),
})

export const logins = pgTable('logins', {
  id: text('id').primaryKey(),
  credentials: text('credentials').notNull(),
  expiresAt: bigint('expires_at', NUMBER).notNull(),
})

export const apiKeys = pgTable('api_keys', {
  id: text('id').primaryKey(),
  sessionId: text('session_id').notNull().references(() => sessions.id, { onDelete: 'cascade' }),
  hash: text('hash').notNull().unique(),
  name: text('name').notNull(),
  readOnly: boolean('read_only').notNull(),
  createdAt: bigint('created_at', NUMBER).notNull(),
  lastUsedAt: bigint('last_used_at', NUMBER),
}, table => [index('api_keys_session').on(table.sessionId)])

export const migrated = pgTable('migrated', {
  id: text('id').primaryKey(),
})

export const claims = pgTable('claims', {
  name: text('name').primaryKey(),
  renewedAt: bigint('renewed_at', NUMBER).notNull(),
})

export const suspectFiles = pgTable('suspect_files', {
  file: text('file').notNull(),
})

export const facts = pgTable('facts', {
  name: text('name').primaryKey(),
  value: text('value').notNull(),
})

// What the nodes have told each other lately, so that one that lost its connection can catch up. It holds only ids.
export const notices = pgTable('notices', {
  id: bigint('id', NUMBER).primaryKey().generatedAlwaysAsIdentity(),
  node: text('node').notNull(),
  toldAt: bigint('told_at', NUMBER).notNull(),
  told: text('told').notNull(),
})

// In the shape that rate-limiter-flexible needs.
export const throttles = pgTable('throttles', {
  key: text('key').primaryKey(),
  points: integer('points').notNull().default(0),
  expire: bigint('expire', NUMBER),
})
