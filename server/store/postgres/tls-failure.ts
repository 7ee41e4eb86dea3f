import { errorCode, errorMessage } from '../../base/errors.ts'

/** The server has no TLS, its certificate is for another name, or the certificate cannot be trusted. */
export type TlsFailure = 'unsupported' | 'name' | 'trust'

/** OpenSSL's codes for a certificate that does not verify. */
const UNTRUSTED = /^(?:CERT_|UNABLE_TO_(?:GET_ISSUER|VERIFY)|INVALID_(?:CA|PURPOSE)$)|SELF_SIGNED_CERT/

const CURES: Record<TlsFailure, string> = {
  unsupported: 'Turn TLS on there, or set sslmode=disable in DATABASE_URL',
  name: 'Its certificate is for another name. Use that name in DATABASE_URL, or sslmode=verify-ca with sslrootcert',
  trust: 'Its certificate is not trusted. Renew it if it has expired, '
    + 'or name the file of its authority as sslrootcert in DATABASE_URL',
}

export function tlsFailureOf(error: unknown): TlsFailure | undefined {
  const code = errorCode(error) ?? ''
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return 'name'
  if (UNTRUSTED.test(code)) return 'trust'
  return errorMessage(error).includes('does not support SSL') ? 'unsupported' : undefined
}

/** Undefined for an error that has nothing to do with TLS. */
export function tlsCure(error: unknown): string | undefined {
  const failure = tlsFailureOf(error)
  if (failure) return CURES[failure]
  const message = errorMessage(error)
  if (/no encryption|SSL off|connection is insecure/.test(message)) {
    return 'It may accept only TLS. Add sslmode=verify-full or sslmode=require to DATABASE_URL'
  }
  if (/client certificate|^E[A-Z]+: .*(?:open '|read$)/.test(message) || /^ERR_O?SSL_/.test(errorCode(error) ?? '')) {
    return 'Check the files that sslrootcert, sslcert and sslkey name in DATABASE_URL'
  }
  return undefined
}
