import { createSecureContext, type SecureContext } from 'node:tls'
import { LRUCache } from 'lru-cache'
import type { Vault } from './vault.ts'
import { Refusal } from '../base/errors.ts'
import type { StoredAuthority } from '../base/model.ts'
import type { Core } from '../core.ts'
import { issue, newAuthority } from './certificates.ts'

const UNREADABLE_KEY = 'The key of this session\'s CA cannot be read, because APP_SECRET has changed. Replace the CA in the console\'s proxy panel, or with POST /api/proxy/ca/rotate.'

/** Gives the certificate and key with which to pass for a host. */
export type Issuer = (host: string) => Promise<SecureContext>

/** Each session's own certificate authority, so that trusting one lets no other tenant pass for anything. */
export class Authorities {
  readonly #core: Core
  readonly #vault: Vault
  /** Kept for far less long than they are valid. */
  readonly #issued = new LRUCache<string, Promise<SecureContext>>({ max: 2000, ttl: 86_400_000 })

  constructor(core: Core, vault: Vault) {
    this.#core = core
    this.#vault = vault
  }

  /** Made when it is first asked for. It is read each time, so a replacement holds on every node at once. */
  async of(sessionId: string): Promise<StoredAuthority> {
    return await this.#core.store.read.findAuthority(sessionId) ?? this.#make(sessionId, { replaces: false })
  }

  replace(sessionId: string): Promise<StoredAuthority> {
    return this.#make(sessionId, { replaces: true })
  }

  async issuerOf(sessionId: string): Promise<Issuer> {
    const { certificate, sealedKey } = await this.of(sessionId)
    const key = this.#vault.open(sessionId, sealedKey)
    if (!key) throw new Refusal(409, UNREADABLE_KEY)
    return (host) => {
      const id = `${sealedKey} ${host}`
      // The authority is sent along, because Chromium looks for a pinned key only among the certificates that it is given.
      const context = this.#issued.get(id) ?? issue({ cert: certificate, key }, host, this.#core.clock()).then(leaf => createSecureContext({ ...leaf, cert: leaf.cert + certificate }))
      this.#issued.set(id, context, { noUpdateTTL: true })
      return context
    }
  }

  async #make(sessionId: string, options: { replaces: boolean }): Promise<StoredAuthority> {
    const { cert, key } = await newAuthority(this.#core.clock())
    const authority = await this.#core.store.write.setAuthority({ sessionId, certificate: cert, sealedKey: this.#vault.seal(sessionId, key) }, options)
    if (!authority) throw new Refusal(409, 'The session has just been deleted.')
    return authority
  }
}
