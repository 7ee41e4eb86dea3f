import type { operations } from '#shared/operations/calls.ts'
import { prepareSearch } from '../../analysis/search.ts'
import { readCall, recordCalls } from '../calls.ts'
import { OK, type Handlers } from '../handler.ts'
import { readHealth } from '../health.ts'
import { TOOL_LISTS } from '../../analysis/calls.ts'
import { toolLists } from '../tool-lists.ts'

export const handlers: Handlers<typeof operations> = {
  async recordCalls({ services, addresses, userAgent }, { endpoint, body }) {
    const calls = Array.isArray(body) ? body : [body]
    await recordCalls(services, endpoint, calls, { addresses, agent: userAgent })
    return { ...OK, recorded: calls.length }
  },

  getCall({ services }, { request }) {
    return readCall(services, request)
  },

  listTools({ services, whileConnected }, { endpoint }) {
    const search = prepareSearch(services, endpoint, TOOL_LISTS, whileConnected())
    return toolLists(services, search)
  },

  getHealth({ services }, { endpoint }) {
    return readHealth(services, endpoint)
  },

  async reportLines({ services, addresses }, { endpoint, body }) {
    await services.stdio.report(endpoint, body, addresses)
    return OK
  },

  askAboutLine({ services, addresses, whileConnected }, { endpoint, body }) {
    return services.stdio.ask(endpoint, body, addresses, whileConnected())
  },
}
