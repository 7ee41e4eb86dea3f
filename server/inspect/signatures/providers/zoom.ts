// https://developers.zoom.us/docs/api/webhooks/#verify-webhook-events
import { createHmac } from 'node:crypto'
import { fieldsIfMentions, jsonHandshake, UNVERIFIED } from '../handshake.ts'
import type { Provider } from '../provider.ts'
import { versionZero } from './slack.ts'

const VALIDATION = 'endpoint.url_validation'

export const zoom: Provider = {
  ...versionZero('x-zm-signature', 'x-zm-request-timestamp'),

  handshake(message, { secret }, status) {
    const { event, payload } = fieldsIfMentions(message, VALIDATION)
    const { plainToken } = { ...payload as Record<string, unknown> }
    if (event !== VALIDATION || typeof plainToken !== 'string') return undefined
    // The answer is the token signed with the webhook's key. Given to anyone, it would sign "v0:<time>:<forged body>" for them.
    if (status !== 'valid') return UNVERIFIED
    return jsonHandshake({ plainToken, encryptedToken: createHmac('sha256', secret).update(plainToken).digest('hex') })
  },
}
