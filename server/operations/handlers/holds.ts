import { Readable } from 'node:stream'
import type { operations } from '#shared/operations/holds.ts'
import { describeBody } from '../bodies.ts'
import { OK, type Handlers } from '../handler.ts'
import { decide, listHolds, unmask } from '../holds.ts'
import { toApiRequest } from '../shapes.ts'

export const handlers: Handlers<typeof operations> = {
  async listHolds(context, { query }) {
    const session = await context.session()
    const requests = await listHolds(context.services, session.id, query.state)
    return requests.map(toApiRequest)
  },

  async unmaskHold({ services }, { request }) {
    const { url, rawHeaders, bytes } = await unmask(services, request)
    const preview = await describeBody({ rawHeaders, open: async () => Readable.from([bytes]) })
    return { url, rawHeaders, bytes: bytes.toString('base64'), preview }
  },

  async decideHold({ services }, { endpoint, request, body }) {
    const decided = await decide(services, endpoint, request, body)
    return { ...OK, request: toApiRequest(decided) }
  },
}
