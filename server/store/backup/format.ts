// The entries of a backup. This is a stored format: every later version must restore it.
import type { Row, TableName } from '../queries/dump.ts'

/** It grows with each new table, so that an older version says what is wrong. */
export const FORMAT = 3

/** The first entry. */
export const MANIFEST = 'tapline-backup.json'

/** Only if Tapline made the secret itself. */
export const SECRET = 'app-secret'

/** rows/<table>/<page>.jsonl, with the fields of the schema. */
export const ROWS = 'rows/'

/** bodies/<file>, with zeros where a deleted body lay. */
export const BODIES = 'bodies/'

/** One line for each body file that was missing or cut short. Only if there is one. */
export const DAMAGE = 'damage.txt'

export interface Manifest {
  format: number
  createdAt: string
  /** Tells whether an APP_SECRET is the one that the store had. */
  secretDigest: string | undefined
  counts: Record<TableName, number>
}

export interface Report {
  createdAt: string
  sessions: number
  endpoints: number
  requests: number
  bodyBytes: number
  warnings: string[]
}

const BINARY_FIELDS = new Set(['requestBody', 'responseBody', 'payload'])

export function toLine(row: Row): string {
  const binary = [...BINARY_FIELDS].flatMap(field => row[field] instanceof Buffer ? [[field, row[field].toString('base64')]] : [])
  return `${JSON.stringify({ ...row, ...Object.fromEntries(binary) })}\n`
}

export function fromLine(line: string): Row {
  const row = JSON.parse(line) as Row
  for (const field of BINARY_FIELDS) if (typeof row[field] === 'string') row[field] = Buffer.from(row[field], 'base64')
  return row
}

export function newReport({ createdAt, counts: { sessions, endpoints, requests } }: Manifest): Report {
  return { createdAt, sessions, endpoints, requests, bodyBytes: 0, warnings: [] }
}
