import { createHash } from 'node:crypto'
import type { Endpoint } from './model.ts'

/** Stands for all that a PATCH can change, but for the rules' counts, which traffic moves. It must not leave the server. */
export function settingsDigest({ id, name, friendlyId, settings, sealedSecret }: Endpoint): string {
  const content = JSON.stringify([id, name, friendlyId, settings, sealedSecret])
  return createHash('sha256').update(content).digest('hex')
}
