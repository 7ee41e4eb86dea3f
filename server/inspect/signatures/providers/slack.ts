// https://docs.slack.dev/authentication/verifying-requests-from-slack
import { fieldsIfMentions, jsonHandshake, smallText } from '../handshake.ts'
import { FIVE_MINUTES, header, hmacOf, lacking, malformed, type Provider, type Recipe, type SignedMessage, type Signing } from '../provider.ts'

const recipe = ({ body }: SignedMessage, { secret }: Signing, timestamp: string): Recipe => ({ algorithm: 'sha256', encoding: 'hex', key: secret, prefix: `v0:${timestamp}:`, body })

/** Slack's scheme, under any pair of headers. */
export function versionZero(signatureHeader: string, timestampHeader: string): Provider {
  return {
    headers: () => [signatureHeader],
    tolerance: FIVE_MINUTES,

    read(message, signing) {
      const timestamp = header(message, timestampHeader)
      const signature = /^v0=(.+)$/.exec(header(message, signatureHeader) ?? '')?.[1]
      if (!timestamp) return lacking(timestampHeader)
      return signature ? { ...recipe(message, signing, timestamp), signatures: [signature], timestamp } : malformed(signatureHeader, 'v0=<hex>')
    },

    sign: (message, signing, timestamp) => ({ rawHeaders: [[timestampHeader, timestamp], [signatureHeader, `v0=${hmacOf(recipe(message, signing, timestamp))}`]] }),
  }
}

export const slack: Provider = {
  ...versionZero('X-Slack-Signature', 'X-Slack-Request-Timestamp'),

  handshake(message, _signing, status) {
    // Slack tests the certificate of a slash command's URL with this.
    if (status === 'missing' && /^(?:token=\w*&)?ssl_check=1(?:&token=\w*)?$/.test(smallText(message))) return { status: 200, contentType: 'text/plain', body: '', isUnsigned: true }
    const { type, challenge } = fieldsIfMentions(message, 'url_verification')
    return type === 'url_verification' && typeof challenge === 'string' ? jsonHandshake({ challenge }) : undefined
  },
}
