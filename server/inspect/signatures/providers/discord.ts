// https://docs.discord.com/developers/interactions/overview and https://docs.discord.com/developers/events/webhook-events
import { fieldsIfMentions, jsonHandshake, UNVERIFIED } from '../handshake.ts'
import { header, lacking, type Provider } from '../provider.ts'

const HEADER = 'X-Signature-Ed25519'
const TIMESTAMP_HEADER = 'X-Signature-Timestamp'

export const discord: Provider = {
  headers: () => [HEADER],

  refuseSecret: secret => /^[\da-f]{64}$/i.test(secret.trim()) ? undefined : 'must be the application\'s public key, which is 64 hex digits; it is not the bot token or the client secret',

  read(message, { secret }) {
    const timestamp = header(message, TIMESTAMP_HEADER)
    if (!timestamp) return lacking(TIMESTAMP_HEADER)
    return { algorithm: 'ed25519', encoding: 'hex', key: Buffer.from(secret.trim(), 'hex'), prefix: timestamp, body: message.body, signatures: [header(message, HEADER) ?? ''], timestamp }
  },

  sign: () => ({ flaw: 'Only Discord has the private key that signs. Replay the request unchanged: its signature does not expire.' }),

  handshake(message, _signing, status) {
    const { type, event } = fieldsIfMentions(message, '"type"')
    // Type 1 is the ping of an interactions URL, but at a webhook events URL it is an event, and the ping is 0.
    if (type !== 0 && (type !== 1 || event !== undefined)) return undefined
    // Discord also sends a ping with a bad signature, and turns down a URL that accepts it.
    if (status !== 'valid') return UNVERIFIED
    return jsonHandshake({ type }, type === 0 ? 204 : 200)
  },
}
