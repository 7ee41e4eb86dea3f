import * as z from 'zod'
import { askSchema, callsSchema, stdioSchema, stdioVerdict } from '../schemas/calls.ts'
import { health } from '../schemas/replies/alerts.ts'
import { ok } from '../schemas/replies/parts.ts'
import { call, toolList } from '../schemas/replies/rpc.ts'
import { ENDPOINT, REQUEST, type BodyLimit, type Operations } from './operation.ts'

/** Room for the longest line that the wrapper sends, with every character escaped. */
const LINES: BodyLimit = { bytes: 24 * 1024 * 1024 }

export const operations = {
  recordCalls: {
    route: `POST ${ENDPOINT}/calls`,
    summary: 'Record one call that an agent made itself, or an array of them',
    permission: 'requests.record',
    body: callsSchema,
    limit: { bytes: 8 * 1024 * 1024, cure: 'Send fewer calls at once, or shorten their results.' },
    keepsLongNumbers: true,
    reply: ok.extend({ recorded: z.number() }),
  },
  getCall: {
    route: `GET ${REQUEST}/call`,
    summary: 'Read a JSON-RPC message and its results, wherever those came',
    permission: 'requests.read',
    reply: call,
  },
  listTools: {
    route: `GET ${ENDPOINT}/tools`,
    summary: 'List each server\'s tools as last seen, and their changes',
    permission: 'requests.read',
    reply: z.array(toolList),
  },
  getHealth: {
    route: `GET ${ENDPOINT}/health`,
    summary: 'Ask how an endpoint is doing, and which alerts it has fired',
    permission: 'requests.read',
    reply: health,
  },
  reportLines: {
    route: `POST ${ENDPOINT}/stdio`,
    summary: 'Record lines of a stdio server, as "tapline wrap" does',
    permission: 'requests.record',
    body: stdioSchema,
    limit: LINES,
    reply: ok,
  },
  askAboutLine: {
    route: `POST ${ENDPOINT}/stdio/ask`,
    summary: 'Record one line, and wait until the rules let it pass or answer it',
    permission: 'requests.record',
    body: askSchema,
    limit: LINES,
    reply: stdioVerdict,
  },
} as const satisfies Operations
