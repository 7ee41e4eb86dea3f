import type { Addresses } from '../base/http/addresses.ts'
import type { Session } from '../base/model.ts'
import type { Actor } from '../identity/actor.ts'
import type { Services } from './services.ts'

/** What an operation knows of its caller, beside its input. */
export interface Context {
  services: Services
  actor: Actor
  addresses: Addresses
  /** The origin at which the caller reaches this server. */
  origin: string
  /** The origin with the base path, and without a trailing slash. */
  baseUrl: string
  userAgent: string | undefined
  /** The token of `Authorization: Bearer`. */
  bearer: string | undefined
  /** The query as it was sent, with any parameters that the operation does not know. */
  rawQuery: () => Record<string, unknown>
  /** The caller's session. A browser without one gets a new one. */
  session: () => Promise<Session>
  /** Aborts when the caller hangs up. */
  whileConnected: () => AbortSignal
  /** Also aborts when the caller loses access, or the server stops. It counts as one of the session's streams. */
  whileAllowed: () => Promise<AbortSignal>
  cookies: CallerCookies
}

interface CallerCookies {
  /** The id of the caller's login, if they have one that is in force. */
  currentLogin: () => Promise<string | undefined>
  setLogin: (loginId: string) => Promise<void>
  clearLogin: () => void
  setSession: (session: Session) => Promise<void>
  clearSession: () => void
}
