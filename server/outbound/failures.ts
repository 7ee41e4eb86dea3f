import { errorCode, errorMessage, Refusal } from '../base/errors.ts'

/** The request may not be sent there, however often it is tried. */
export class Unsendable extends Refusal {
  constructor(message: string) {
    super(400, message)
  }
}

/** The guard turned the target's address down. */
export class ForbiddenTarget extends Unsendable {
  constructor(host: string, port: number, kind: string) {
    const entry = `${host.includes(':') ? `[${host}]` : host}:${port}`
    // It does not say what a name resolves to, which would let a tenant map the operator's network.
    super(`${host} is a ${kind} address, which this server does not dial. To allow it, the operator adds ${entry} to OUTBOUND_ALLOW.`)
  }
}

/** What the target sent cannot be read as an answer, even leniently. */
export class InvalidAnswer extends Refusal {
  constructor(reason: string) {
    super(502, `The target's answer is not valid HTTP: ${reason}.`)
  }
}

export function tooSlow(what: string, timeout: number): Refusal {
  return new Refusal(504, `The target did not ${what} within ${timeout / 1000} s. The operator can raise OUTBOUND_TIMEOUT_SECONDS.`)
}

const UNKNOWN_HOST = 'The target\'s host name does not resolve. Check its spelling.'
const HUNG_UP = 'The target closed the connection before its answer was complete.'
const NO_HANDSHAKE = 'The target did not complete a TLS handshake. Check whether its URL should begin with http://.'

const CAUSES: Record<string, string> = {
  ABORT_ERR: 'The server shut down before the target had answered.',
  ECONNREFUSED: 'The target refused the connection. Check that it is running, and its port.',
  ECONNRESET: HUNG_UP,
  EPIPE: HUNG_UP,
  ENOTFOUND: UNKNOWN_HOST,
  EAI_AGAIN: UNKNOWN_HOST,
  ETIMEOUT: 'The name server for the target\'s host did not answer.',
  CERT_HAS_EXPIRED: 'The target\'s certificate has expired.',
  CERT_NOT_YET_VALID: 'The target\'s certificate is not valid yet.',
  ERR_HTTP2_STREAM_ERROR: 'The target reset the stream before its answer was complete.',
  EPROTO: NO_HANDSHAKE,
}

/** Why an exchange failed, for the person who set the target. */
export function describeFailure(error: unknown): string {
  if (error instanceof Refusal) return error.message
  const code = errorCode(error) ?? ''
  // Node's own advice is of no use to a tenant.
  const message = errorMessage(error).replace(/; if the root CA is.*/s, '').slice(0, 200) || code
  const known = CAUSES[code]
  if (known) return known
  if (/^ERR_SSL_(?:WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)$/.test(code)) return NO_HANDSHAKE
  if (code.startsWith('ERR_SSL_')) return `TLS with the target failed (${code.slice(8).replaceAll('_', ' ').toLowerCase()}).`
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return `The target's certificate is for another name (${message}).`
  if (/CERT|UNABLE_TO_VERIFY/.test(code)) return `The target's certificate is not trusted (${message}). The operator can add a private authority with NODE_EXTRA_CA_CERTS.`
  return `The target could not be reached (${message}).`
}
