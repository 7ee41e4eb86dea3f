import type { Socket } from 'node:net'

/** Less long than any common server keeps a connection, so that none is reused just as the target closes it. */
const IDLE_MS = 1500
const MAX_PER_ORIGIN = 256
const MAX_IN_ALL = 1024

export interface Connection {
  socket: Socket
  isReused: boolean
  /** Gives it back for another request. */
  release: () => void
  /** Takes it out of the pool's count for good, because it now speaks another protocol. */
  detach: () => void
}

interface Waiter {
  dial: () => Promise<Socket>
  resolve: (connection: Connection | Promise<Connection>) => void
}

interface Origin {
  key: string
  /** Being dialled, in use or idle. */
  count: number
  /** The one that was used last is last. Each function takes its connection out of idleness. */
  idle: (() => Connection)[]
  waiters: Set<Waiter>
}

/** One session's HTTP/1 connections. Past its limits, requests to an origin wait in their order. */
export class ConnectionPool {
  readonly #origins = new Map<string, Origin>()
  #count = 0

  takeIdle(key: string): Connection | undefined {
    const idle = this.#origins.get(key)?.idle
    return idle?.at(-1)?.()
  }

  /** A new connection, or else the next that comes free. */
  open(key: string, dial: () => Promise<Socket>, signal: AbortSignal): Promise<Connection> {
    const origin = this.#origins.get(key) ?? { key, count: 0, idle: [], waiters: new Set() }
    this.#origins.set(key, origin)
    if (this.#hasRoom(origin)) return this.#dial(origin, dial)
    return new Promise((resolve, reject) => {
      const waiter = { dial, resolve }
      origin.waiters.add(waiter)
      signal.addEventListener('abort', () => {
        if (origin.waiters.delete(waiter)) this.#forgetIfUnused(origin)
        reject(signal.reason)
      })
    })
  }

  async #dial(origin: Origin, dial: Waiter['dial']): Promise<Connection> {
    origin.count++
    this.#count++
    const vacate = (): void => this.#vacate(origin)
    const socket = await dial().catch((error: unknown) => {
      vacate()
      throw error
    })
    socket.setKeepAlive(true, 1000).once('close', vacate)
    const detach = (): void => {
      socket.off('close', vacate)
      vacate()
    }
    const release = (): void => this.#release(origin, { socket, isReused: true, release, detach })
    return { socket, isReused: false, release, detach }
  }

  #release(origin: Origin, connection: Connection): void {
    const waiter = takeWaiter(origin)
    if (waiter) return waiter.resolve(connection)

    const { socket } = connection
    const drop = (): void => void take().socket.destroy()
    const expiry = setTimeout(drop, IDLE_MS).unref()
    const take = (): Connection => {
      origin.idle.splice(origin.idle.lastIndexOf(take), 1)
      clearTimeout(expiry)
      socket.off('data', drop).off('end', drop).off('error', drop).ref()
      return connection
    }
    // Bytes that nobody asked for would pass for the next request's answer.
    socket.on('data', drop).on('end', drop).on('error', drop).unref()
    origin.idle.push(take)
  }

  #vacate(origin: Origin): void {
    const wasFull = this.#count === MAX_IN_ALL
    origin.count--
    this.#count--
    const candidates = wasFull ? [...this.#origins.values()] : [origin]
    const next = candidates.find(candidate => candidate.waiters.size > 0 && this.#hasRoom(candidate))
    const waiter = next && takeWaiter(next)
    if (next && waiter) waiter.resolve(this.#dial(next, waiter.dial))
    this.#forgetIfUnused(origin)
  }

  #hasRoom(origin: Origin): boolean {
    return origin.count < MAX_PER_ORIGIN && this.#count < MAX_IN_ALL
  }

  #forgetIfUnused({ key, count, waiters }: Origin): void {
    if (count === 0 && waiters.size === 0) this.#origins.delete(key)
  }
}

function takeWaiter({ waiters }: Origin): Waiter | undefined {
  const [first] = waiters
  if (first) waiters.delete(first)
  return first
}
