// What agents and "tapline wrap" report.
import * as z from 'zod'
import { flag, oneOf, optional } from './parts.ts'

export const MAX_CALLS_AT_ONCE = 1000

/** Of one line. The wrapper sends the start of a longer one. */
export const MAX_LINE_BYTES = 8 * 1024 * 1024

const TIME_RULE = 'must be an ISO 8601 time with a zone, or seconds or milliseconds since 1970'
const LATENCY_RULE = 'must be a number of milliseconds'

function name(most: number): z.ZodString {
  return z.string('must be a string').min(1, 'must not be empty').max(most, `must be at most ${most} characters`).regex(/^\P{Cc}*$/u, 'must not hold a control character')
}

/** Python writes a float with 17 digits, and such a number is read as its text. */
const number = (rule: string): z.ZodType<number> => z.preprocess(given => (given as { rawJSON?: string } | null)?.rawJSON ? Number((given as { rawJSON: string }).rawJSON) : given, z.number(rule).min(0, rule).max(1e13, rule))

const timestamp = z.union([z.iso.datetime({ offset: true }).transform(Date.parse), number(TIME_RULE).transform(time => Math.round(time < 1e11 ? time * 1000 : time))], TIME_RULE)

const call = z.strictObject({
  tool: name(300),
  method: optional(name(300)),
  arguments: z.unknown().optional(),
  result: z.unknown().optional(),
  status: oneOf(['ok', 'error']),
  latencyMs: number(LATENCY_RULE),
  conversation: optional(name(200)),
  client: optional(name(100)),
  timestamp: optional(timestamp),
}, 'must be an object with "tool", "status" and "latencyMs"')

export type Call = z.output<typeof call>

const calls = z.array(call).max(MAX_CALLS_AT_ONCE, `must be at most ${MAX_CALLS_AT_ONCE} calls`)

export const callsSchema = z.union([call, calls])

const line = z.strictObject({
  from: oneOf(['client', 'server']),
  at: z.number().min(0).max(1e13).describe('Milliseconds since 1970, with a fraction.'),
  text: z.string(),
  encoding: optional(oneOf(['utf8', 'base64'])),
  length: optional(z.int().min(0)).describe('Of the whole line, if this is only its start.'),
  outline: optional(z.string().max(1024 * 1024)).describe('Of a line that is cut: all of its JSON, less long strings and deep values.'),
  isRedacted: optional(flag),
})

const run = { conversation: name(200), command: name(200) }

export const stdioSchema = z.strictObject({
  ...run,
  id: z.uuid(),
  isResent: optional(flag).describe('It is not stored again if the first try got through.'),
  lines: z.array(line).max(MAX_CALLS_AT_ONCE),
  exit: optional(name(300)).describe('How the server ended, which ends the calls that have no result.'),
})

export const askSchema = z.strictObject({ ...run, line })

export type Line = z.output<typeof line>
export type StdioReport = z.output<typeof stdioSchema>
export type StdioAsk = z.output<typeof askSchema>

/** `pass` gives the line to the server, and `answer` withholds it. `text` goes in its place, or to the client. */
export const stdioVerdict = z.object({ action: z.enum(['pass', 'answer']), text: z.string().nullable() })

export type StdioVerdict = z.output<typeof stdioVerdict>
