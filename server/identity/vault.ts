import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto'
import { deriveKey } from './derive-key.ts'

const CIPHER = 'aes-256-gcm'
const NONCE_BYTES = 12
const TAG_BYTES = 16

/** Encrypts tenants' secrets for the store. Each is bound to its session, and opens for no other. */
export interface Vault {
  seal: (sessionId: string, secret: string) => string
  /** Undefined if it was sealed under another APP_SECRET. */
  open: (sessionId: string, sealed: string) => string | undefined
}

export function createVault(appSecret: string): Vault {
  const key = deriveKey(appSecret, 'stored secrets')
  return {
    seal(sessionId, secret) {
      const nonce = randomBytes(NONCE_BYTES)
      const cipher = createCipheriv(CIPHER, key, nonce).setAAD(Buffer.from(sessionId))
      return Buffer.concat([nonce, cipher.update(secret), cipher.final(), cipher.getAuthTag()]).toString('base64url')
    },

    open(sessionId, sealed) {
      const bytes = Buffer.from(sealed, 'base64url')
      try {
        const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES })
        decipher.setAAD(Buffer.from(sessionId)).setAuthTag(bytes.subarray(-TAG_BYTES))
        return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString()
      }
      catch {
        return undefined
      }
    },
  }
}
