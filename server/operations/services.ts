import type { StdioAsk, StdioReport, StdioVerdict } from '#shared/schemas/calls.ts'
import type { Addresses } from '../base/http/addresses.ts'
import type { Endpoint } from '../base/model.ts'
import type { Core } from '../core.ts'
import type { OpenStreams } from '../events/open-streams.ts'
import type { Imports } from '../features/imports/imports.ts'
import type { Mirror } from '../features/mirror/mirror.ts'
import type { Holds } from '../flow/holds.ts'
import type { Flow } from '../flow/flow.ts'
import type { Verifier } from '../flow/verifier.ts'
import type { Authorities } from '../identity/authorities.ts'
import type { Cookies } from '../identity/cookies.ts'
import type { Etags } from '../identity/etags.ts'
import type { Login } from '../identity/login.ts'
import type { Sessions } from '../identity/sessions.ts'
import type { Vault } from '../identity/vault.ts'
import type { Recorder } from '../record/recorder.ts'

/** What operations know of the intercepting proxy. */
export interface ProxyService {
  localUrl: string
  authorities: Authorities
}

/** What operations know of the stdio transport. */
export interface StdioService {
  /** Records lines that have passed already. */
  report: (endpoint: Endpoint, report: StdioReport, addresses: Addresses) => Promise<void>
  /** Records one line of the client's, and says what the wrapper is to do with it, once that is decided. */
  ask: (endpoint: Endpoint, ask: StdioAsk, addresses: Addresses, left: AbortSignal) => Promise<StdioVerdict>
}

/** All that an operation can use. */
export interface Services extends Core {
  cookies: Cookies
  sessions: Sessions
  /** Undefined when no login is required. */
  login: Login | undefined
  vault: Vault
  etags: Etags
  verifier: Verifier
  flow: Flow
  recorder: Recorder
  stdio: StdioService
  holds: Holds
  imports: Imports
  mirror: Mirror
  /** Undefined while it is off. */
  proxy: ProxyService | undefined
  streams: OpenStreams
  commandPackageFile: string
  isReady: () => Promise<boolean>
  /** Whether this is the node that cleans up and mirrors. */
  isLeader: () => boolean
}
