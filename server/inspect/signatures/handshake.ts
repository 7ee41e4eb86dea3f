import { wholeBody, type Handshake, type SignedMessage } from './provider.ts'

const MAX_HANDSHAKE_BYTES = 8 * 1024

export const UNVERIFIED: Handshake = jsonHandshake({ statusCode: 401, message: 'This handshake is answered only when its signature is valid.' }, 401)

export function jsonHandshake(value: object, status = 200): Handshake {
  return { status, contentType: 'application/json; charset=utf-8', body: JSON.stringify(value) }
}

/** The body, if it is small enough to be a handshake. */
export function smallText({ body }: SignedMessage): string {
  return wholeBody(body, MAX_HANDSHAKE_BYTES)?.toString() ?? ''
}

/** The body's fields, if it is a small JSON object in which the telling word occurs. Most requests are spared the parsing. */
export function fieldsIfMentions(message: SignedMessage, word: string): Record<string, unknown> {
  const text = smallText(message)
  try {
    return text.includes(word) ? { ...JSON.parse(text) as object } : {}
  }
  catch {
    return {}
  }
}
