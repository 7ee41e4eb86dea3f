import { LRUCache } from 'lru-cache'
import type { EventBus } from '../events/bus.ts'
import type { Endpoint } from '../model.ts'
import type { Store } from '../store/store.ts'

const MAX_CACHED_BYTES = 32 * 1024 * 1024
const ENTRY_BYTES = 1024

/** Finds the endpoint behind a capture URL. A busy one is found without asking the store. */
export class EndpointDirectory {
  readonly #store: Store
  readonly #cache = new LRUCache<string, Endpoint>({
    maxSize: MAX_CACHED_BYTES,
    sizeCalculation: endpoint => ENTRY_BYTES + 2 * JSON.stringify(endpoint.settings).length,
  })

  #changes = 0

  constructor(store: Store, events: EventBus) {
    this.#store = store
    events.observe((event) => {
      if (event.type === 'endpoint.updated') this.#forget(event.endpoint.id)
      if (event.type === 'endpoint.deleted') this.#forget(event.endpointId)
    })
  }

  cached(idOrName: string): Endpoint | undefined {
    return this.#cache.get(idOrName)
  }

  async find(idOrName: string): Promise<Endpoint | undefined> {
    const known = this.cached(idOrName)
    if (known) return known
    const changes = this.#changes
    const endpoint = await this.#store.read.findCaptureTarget(idOrName)
    // What was read before a change must not be kept after it.
    if (endpoint && changes === this.#changes) this.#cache.set(idOrName, endpoint)
    return endpoint
  }

  #forget(id: string): void {
    this.#changes++
    // The cache may know the endpoint by a friendly ID that it has just given up.
    const keys = [...this.#cache.entries()].filter(([, endpoint]) => endpoint.id === id)
    for (const [key] of keys) this.#cache.delete(key)
  }
}
