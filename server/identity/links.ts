// Opens a session on another device, without its friendly ID passing through a camera or a browser's history.
import { hash, randomBytes } from 'node:crypto'
import { Refusal } from '../base/errors.ts'
import type { Session } from '../base/model.ts'
import type { Core } from '../core.ts'

const LIFETIME_MS = 5 * 60_000

export async function createLink({ store, config, clock }: Core, { id, rotations }: Session): Promise<{ code: string, expiresAt: number }> {
  if (!config.sessionRestoreEnabled) throw new Refusal(403, 'Opening a session on another device is turned off on this server. The operator can set SESSION_RESTORE_ENABLED=true.')
  const [code, expiresAt] = [randomBytes(16).toString('base64url'), clock() + LIFETIME_MS]
  await store.write.createLink({ sessionId: id, hash: hash('sha256', code), rotations, expiresAt })
  return { code, expiresAt }
}

/** With 128 bits in a code, guesses need no throttle. */
export async function followLink({ store, clock }: Core, code: string): Promise<Session> {
  const link = await store.write.takeLink(hash('sha256', code))
  const session = link && link.expiresAt > clock() ? await store.read.sessionById(link.sessionId) : undefined
  if (!session || session.rotations !== link?.rotations) throw new Refusal(404, 'This link has been used, or has expired. Make a new one in the inbox on the other device.')
  return session
}
