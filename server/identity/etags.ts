import { createHmac } from 'node:crypto'
import type { Endpoint } from '../base/model.ts'
import { settingsDigest } from '../base/settings-digest.ts'
import { deriveKey } from './derive-key.ts'

const TAG_LENGTH = 32

/** The entity tags of endpoints' settings. */
export interface Etags {
  /** With its quotes. */
  of: (endpoint: Endpoint) => string
  /** Whether an `If-Match` lists the endpoint's tag. */
  isListed: (endpoint: Endpoint, ifMatch: string) => boolean
}

/** The tags are keyed, because a plain hash would let a read-only key test guesses at the credentials hidden from it. */
export function createEtags(appSecret: string): Etags {
  const key = deriveKey(appSecret, 'settings tags')
  const tagOf = (endpoint: Endpoint): string =>
    createHmac('sha256', key).update(settingsDigest(endpoint)).digest('hex').slice(0, TAG_LENGTH)

  return {
    of: endpoint => `"${tagOf(endpoint)}"`,
    isListed: (endpoint, ifMatch) => tagsIn(ifMatch).includes(tagOf(endpoint)),
  }
}

/**
 * A proxy that compresses a reply makes its tag weak, or appends the coding to it, and the settings are still the same.
 * The quotes are optional, since a shell takes them off.
 */
function tagsIn(ifMatch: string): string[] {
  const members = ifMatch.match(/(?:W\/)?"[^"]*"|[^\s,]+/g) ?? []
  const unquoted = members.map(member => member.replace(/^(?:W\/)?"(.*)"$/, '$1'))
  return unquoted.map(tag => tag.replace(/-(?:gzip|br|zstd|deflate)$/, ''))
}
