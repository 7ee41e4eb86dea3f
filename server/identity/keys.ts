import { hash, randomUUID } from 'node:crypto'
import { customAlphabet } from 'nanoid'
import { firstHeader, type HeaderPairs } from '#shared/headers.ts'
import { Refusal } from '../base/errors.ts'
import type { AccessKey } from '../base/model.ts'
import type { Core } from '../core.ts'
import { isUseWorthRecording } from './last-use.ts'

const MAX_KEYS = 100

// The prefix lets people and secret scanners tell what it is. With 238 bits behind it, a fast hash is enough and guesses need no throttle.
const PREFIX = 'tpl_'
const randomPart = customAlphabet('0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz', 40)

/** The secret is given this once. Only its hash is stored. */
export async function createKey({ store, clock }: Core, sessionId: string, wanted: Pick<AccessKey, 'name' | 'readOnly'>): Promise<[AccessKey, secret: string]> {
  const secret = PREFIX + randomPart()
  const key = { id: randomUUID(), sessionId, ...wanted, createdAt: clock(), lastUsedAt: null }
  if (!await store.write.createKey(key, hash('sha256', secret), MAX_KEYS)) throw new Refusal(409, `A session can have ${MAX_KEYS} keys. Revoke one first.`)
  return [key, secret]
}

/** The bearer token, if it has the look of a key. */
export function keyIn(headers: HeaderPairs): string | undefined {
  const token = firstHeader(headers, 'authorization')?.replace(/^Bearer +/i, '')
  return token?.startsWith(PREFIX) ? token : undefined
}

/** Finds a key by its secret, and counts that as a use of it. */
export async function useKey({ store, clock, log }: Core, secret: string): Promise<AccessKey | undefined> {
  const key = await store.read.keyByHash(hash('sha256', secret))
  if (key && isUseWorthRecording(key.lastUsedAt ?? -Infinity, clock(), Infinity)) {
    // Reading must go on working when the disk is full.
    await store.write.touchKey(key.id, clock()).catch((error: unknown) => log.warn({ err: error }, 'Could not record the use of a key'))
  }
  return key
}
