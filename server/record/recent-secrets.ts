import { LRUCache } from 'lru-cache'

const MAX_PER_ENDPOINT = 64
const MAX_LENGTH_PER_ENDPOINT = 8 * 1024
const MAX_ENDPOINTS = 5000
const LIFETIME_MS = 3_600_000

/**
 * The credentials that were lately masked in each endpoint's JSON-RPC requests. A result can come long after its
 * request, as a message of its own, and may repeat one. They are only in this node's memory, and never on disk.
 */
export class RecentSecrets {
  readonly #byEndpoint = new LRUCache<string, string[]>({ max: MAX_ENDPOINTS, ttl: LIFETIME_MS })

  of(endpointId: string): string[] {
    return this.#byEndpoint.get(endpointId) ?? []
  }

  add(endpointId: string, secrets: string[]): void {
    if (secrets.length === 0) return
    const newestFirst = [...new Set([...secrets, ...this.of(endpointId)])].slice(0, MAX_PER_ENDPOINT)
    let length = 0
    this.#byEndpoint.set(endpointId, newestFirst.filter(secret => (length += secret.length) <= MAX_LENGTH_PER_ENDPOINT))
  }
}
