import type { EventOutline } from '../base/peers.ts'
import type { Reader } from '../store/threads.ts'
import { pause } from '../base/time.ts'
import type { SessionCursor, SessionEvent } from './bus.ts'

const PAGE = 200
const RETRY_MS = 500

type Item = { event: SessionEvent } | { outline: EventOutline } | { throughSeq: number }

/**
 * Puts one session's events in order for the listeners on this node. Any node may store the next request, and word of it
 * can come late or never. But `seq` has no gaps, so what is missing shows, and is read from the store.
 */
export class Feed {
  readonly #read: Reader
  readonly #sessionId: string
  readonly #deliver: (event: SessionEvent) => void
  readonly #closed = new AbortController()
  readonly #items: Item[] = []
  #cursor: number
  #mayBeBehind = false
  #isWorking = false

  constructor(read: Reader, { id, lastSeq }: SessionCursor, deliver: (event: SessionEvent) => void) {
    this.#read = read
    this.#sessionId = id
    this.#cursor = lastSeq
    this.#deliver = deliver
  }

  /** Something that happened on this node. */
  add(event: SessionEvent): void {
    this.#push({ event })
  }

  /** Something that happened on another. It may concern a request that has not been delivered here yet. */
  addOutline(outline: EventOutline): void {
    this.#mayBeBehind = true
    this.#push({ outline })
  }

  /** Another node may have stored something. */
  look(): void {
    this.#mayBeBehind = true
    void this.#work()
  }

  reach(lastSeq: number): void {
    if (lastSeq > this.#cursor) this.#push({ throughSeq: lastSeq })
  }

  close(): void {
    this.#closed.abort()
  }

  #push(item: Item): void {
    this.#items.push(item)
    void this.#work()
  }

  async #work(): Promise<void> {
    if (this.#isWorking) return
    this.#isWorking = true
    while ((this.#items.length > 0 || this.#mayBeBehind) && !this.#closed.signal.aborted) {
      const items = this.#items.splice(0)
      let done = 0
      try {
        for (const item of items) {
          await this.#handle(item)
          done++
        }
        if (this.#items.length === 0) await this.#catchUpIfBehind()
      }
      catch {
        // Whoever else uses the store reports its failure.
        this.#items.unshift(...items.slice(done))
        this.#mayBeBehind = true
        await pause(RETRY_MS, this.#closed.signal)
      }
    }
    this.#isWorking = false
  }

  async #handle(item: Item): Promise<void> {
    if ('throughSeq' in item) return this.#catchUpThrough(item.throughSeq)
    if ('outline' in item) {
      await this.#catchUpIfBehind()
      return (await this.#flesh(item.outline)).forEach(this.#deliver)
    }
    const { event } = item
    if (event.type === 'request.updated') await this.#catchUpThrough(event.request.seq)
    if (event.type === 'request.received') {
      if (event.request.seq <= this.#cursor) return
      await this.#catchUpThrough(event.request.seq - 1)
      this.#cursor = event.request.seq
    }
    this.#deliver(event)
  }

  async #catchUpIfBehind(): Promise<void> {
    if (!this.#mayBeBehind) return
    this.#mayBeBehind = false
    await this.#deliverStored(undefined)
  }

  /** All up to that `seq` are committed, so those that are not found have been deleted. */
  async #catchUpThrough(seq: number): Promise<void> {
    if (seq <= this.#cursor) return
    await this.#deliverStored(seq + 1)
    this.#cursor = seq
  }

  async #deliverStored(before: number | undefined): Promise<void> {
    let page
    do {
      page = await this.#read.listSessionRequests(this.#sessionId, { after: this.#cursor, before, limit: PAGE })
      for (const request of page.requests) {
        this.#cursor = request.seq
        this.#deliver({ type: 'request.received', request })
      }
    } while (page.hasMore && !this.#closed.signal.aborted)
  }

  /** What has been deleted since gives no event. */
  async #flesh(outline: EventOutline): Promise<SessionEvent[]> {
    const sessionId = this.#sessionId
    if (outline.type === 'endpoint.cleared' || outline.type === 'alert.fired') return [outline]
    const { endpointId } = outline
    switch (outline.type) {
      case 'request.deleted':
        return outline.ids.map(id => ({ type: 'request.deleted', request: { id, endpointId, sessionId } }))
      case 'request.updated': {
        const request = await this.#read.findRequest({ id: outline.id, endpointId, sessionId })
        return request ? [{ type: outline.type, request }] : []
      }
      case 'endpoint.created':
      case 'endpoint.updated': {
        const endpoint = await this.#read.findEndpoint(sessionId, endpointId)
        return endpoint ? [{ type: outline.type, endpoint }] : []
      }
      default:
        return [{ type: outline.type, endpointId }]
    }
  }
}
