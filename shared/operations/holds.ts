import * as z from 'zod'
import { decisionSchema, holdsQuerySchema } from '../schemas/holds.ts'
import { unmasked } from '../schemas/replies/holds.ts'
import { ok } from '../schemas/replies/parts.ts'
import { request } from '../schemas/replies/requests.ts'
import { REQUEST, type Operations } from './operation.ts'

export const operations = {
  listHolds: {
    route: 'GET /api/holds',
    summary: 'List the session\'s held requests, oldest first',
    permission: 'requests.read',
    query: holdsQuerySchema,
    reply: z.array(request),
  },
  // Only those who could decide on the request may read its credentials.
  unmaskHold: {
    route: `POST ${REQUEST}/unmask`,
    summary: 'Read a held request as it was sent, where it is stored masked',
    permission: 'holds.decide',
    effect: 'reads',
    reply: unmasked,
  },
  decideHold: {
    route: `POST ${REQUEST}/decision`,
    summary: 'Approve, deny or answer a held request. A second decision is 409',
    permission: 'holds.decide',
    effect: 'sends',
    body: decisionSchema,
    reply: ok.extend({ request }),
  },
} as const satisfies Operations
