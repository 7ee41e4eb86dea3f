import { LRUCache } from 'lru-cache'
import type { Peers } from '../base/peers.ts'
import type { Endpoint } from '../base/model.ts'
import type { Core } from '../core.ts'
import type { Store } from '../store/store.ts'

const MAX_CACHED_BYTES = 32 * 1024 * 1024
const ENTRY_BYTES = 1024

/** Finds the endpoint behind a capture URL. A busy one is found without asking the store. */
export class EndpointDirectory {
  readonly #store: Store
  readonly #peers: Peers
  readonly #cache = new LRUCache<string, Endpoint>({
    maxSize: MAX_CACHED_BYTES,
    sizeCalculation: endpoint => ENTRY_BYTES + 2 * JSON.stringify(endpoint.settings).length,
  })

  /** A crowd shares one look-up, and so also keeps its order. */
  readonly #lookUps = new Map<string, Promise<Endpoint | undefined>>()

  constructor({ store, events, peers }: Core) {
    this.#store = store
    this.#peers = peers
    events.observe((event) => {
      if (event.type === 'endpoint.created') this.#lookUps.clear()
      if (event.type === 'endpoint.updated') this.#forget(event.endpoint.id)
      if (event.type === 'endpoint.deleted') this.#forget(event.endpointId)
    })
    peers.listen(heard => heard.kind === 'stale' && this.#forget(heard.endpointId))
  }

  /** Gives a promise only if it must ask. */
  find(idOrName: string): Endpoint | Promise<Endpoint | undefined> {
    return this.#peers.catchUp()?.then(() => this.#find(idOrName)) ?? this.#find(idOrName)
  }

  /** Whether nothing has been heard of a change since it was found. */
  isCurrent(idOrName: string, endpoint: Endpoint): boolean {
    return this.#cache.peek(idOrName) === endpoint
  }

  #find(idOrName: string): Endpoint | Promise<Endpoint | undefined> {
    // A node that cannot hear of changes must not remember.
    if (!this.#peers.isLinked) return this.#store.read.findCaptureTarget(idOrName)
    return this.#cache.get(idOrName) ?? this.#lookUps.get(idOrName) ?? this.#lookUp(idOrName)
  }

  #lookUp(idOrName: string): Promise<Endpoint | undefined> {
    const lookUp = this.#store.read.findCaptureTarget(idOrName)
    this.#lookUps.set(idOrName, lookUp)
    void lookUp.catch(() => undefined).then((endpoint) => {
      // What was read before a change must not be kept after it.
      if (this.#lookUps.get(idOrName) !== lookUp) return
      this.#lookUps.delete(idOrName)
      if (endpoint) this.#cache.set(idOrName, endpoint)
    })
    return lookUp
  }

  #forget(id: string | undefined): void {
    this.#lookUps.clear()
    // The cache may know the endpoint by a friendly ID that it has just given up.
    const keys = [...this.#cache.entries()].filter(([, endpoint]) => endpoint.id === (id ?? endpoint.id))
    for (const [key] of keys) this.#cache.delete(key)
  }
}
