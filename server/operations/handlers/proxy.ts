import type { operations } from '#shared/operations/proxy.ts'
import type { Handlers } from '../handler.ts'
import { describeAuthority, listMessages, proxyUrl, requireProxy } from '../proxy.ts'

export const handlers: Handlers<typeof operations> = {
  async getProxy(context) {
    const { services, origin } = context
    const session = await context.session()
    if (!services.proxy) return { url: null, ca: null }
    const authority = await services.proxy.authorities.of(session.id)
    return { url: proxyUrl(services, origin), ca: describeAuthority(authority) }
  },

  async downloadAuthority(context) {
    const session = await context.session()
    const { certificate } = await requireProxy(context.services).authorities.of(session.id)
    return { kind: 'text', contentType: 'application/x-pem-file', fileName: 'tapline-ca.pem', text: certificate }
  },

  async replaceAuthority(context) {
    const session = await context.session()
    const authority = await requireProxy(context.services).authorities.replace(session.id)
    return describeAuthority(authority)
  },

  listMessages({ services }, { request, query }) {
    return listMessages(services, request, query)
  },
}
