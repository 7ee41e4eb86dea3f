import { createHash, randomUUID, timingSafeEqual } from 'node:crypto'
import * as argon2 from 'argon2'
import type { LoginConfig } from '../base/config/config.ts'
import { Refusal } from '../base/errors.ts'
import type { Core } from '../core.ts'
import { takingTurns } from '../base/turns.ts'
import { deriveKey } from './derive-key.ts'
import { GuessThrottle } from './throttle.ts'

export const LOGIN_LIFETIME_MS = 30 * 86_400_000

const MAX_WAITING_CHECKS = 32

/** The door in front of the whole server. Behind it, sessions still keep tenants apart. */
export interface Login {
  /** Returns the id of a new login. */
  logIn: (credentials: { username: string, password: string }, address: string) => Promise<string>
  logOut: (id: string) => Promise<void>
  isValid: (id: string) => Promise<boolean>
  forgetStale: () => Promise<void>
}

export async function createLogin(account: LoginConfig, { store, peers, clock }: Core, secret: string): Promise<Login> {
  // A fixed salt makes the same password give the same hash at every start, so logins outlive a restart but not a new password.
  const passwordHash = 'passwordHash' in account ? account.passwordHash : await argon2.hash(account.password, { salt: deriveKey(secret, 'password salt') })
  const credentials = digest(`${account.username}\n${passwordHash}`).toString('hex')
  const throttle = new GuessThrottle(peers, 'failed logins')
  const verifyPassword = oneAtATime((password: string) => argon2.verify(passwordHash, password))

  return {
    async logIn({ username, password }, address) {
      const id = await throttle.attempt(address, async () => {
        // Both are always checked, so the time taken does not tell which was wrong.
        const isRightUser = timingSafeEqual(digest(username), digest(account.username))
        return await verifyPassword(password) && isRightUser ? randomUUID() : undefined
      })
      if (!id) throw new Refusal(401, 'The username or password is wrong.')
      await store.write.createLogin({ id, credentials, expiresAt: clock() + LOGIN_LIFETIME_MS })
      return id
    },
    logOut: id => store.write.deleteLogin(id),
    isValid: id => store.read.isLoginValid(id, credentials, clock()),
    forgetStale: () => store.write.deleteStaleLogins(credentials, clock()),
  }
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest()
}

/** A check takes 64 MiB and one of the four threads that also write large bodies, so a crowd must queue. */
function oneAtATime(check: (password: string) => Promise<boolean>): typeof check {
  const inTurn = takingTurns()
  let waiting = 0
  return async (password) => {
    if (waiting >= MAX_WAITING_CHECKS) throw new Refusal(429, 'Too many logins are being checked. Try again in a moment.', { headers: { 'Retry-After': '5' } })
    waiting++
    return inTurn(() => check(password)).finally(() => waiting--)
  }
}
