// https://developers.facebook.com/docs/graph-api/webhooks/getting-started
import { isSame } from '../compare.ts'
import type { Provider } from '../provider.ts'
import { github } from './github.ts'

/** Facebook, Instagram and WhatsApp sign as GitHub does. Both took it from PubSubHubbub, whose handshake Meta kept. */
export const meta: Provider = {
  ...github,

  handshake({ method, url }, { verifyToken }) {
    const query = method === 'GET' ? URL.parse(url)?.searchParams : undefined
    const challenge = query?.get('hub.mode') === 'subscribe' ? query.get('hub.challenge') : null
    if (challenge === null) return undefined
    const isExpected = verifyToken === undefined || isSame(query?.get('hub.verify_token') ?? '', verifyToken)
    return { ...isExpected ? { status: 200, body: challenge } : { status: 403, body: 'This is not the verify token that the endpoint expects.' }, contentType: 'text/plain', isUnsigned: true }
  },
}
