import { createHash, hash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'vitest'
import { headBytesOf } from './heads.ts'

/** Mostly small bodies, with one now and then that needs a file of its own. */
const bodyFor = n => createHash('shake256', { outputLength: n % 25 === 0 ? 400_000 : 1 + n * 37 % 5000 }).update(String(n)).digest()

const VERIFIED_AT_ONCE = 8

/** Senders run flat out until this many past what was last waited for, so a fault meets a full load, and a slow restart leaves no flood to verify. */
const BURST = 200

/** Sends numbered requests to an endpoint, and holds the server to every 200 that it gave. */
export class Ledger {
  answered = []
  /** 0 stands for a broken connection. */
  statuses = new Set()
  #next = 0
  #wanted = 0

  constructor(endpoint) {
    this.endpoint = endpoint
  }

  async send() {
    const n = this.#next++
    const reply = await this.endpoint.send({ body: bodyFor(n) }, `?${n}`).catch(() => ({ status: 0 }))
    this.statuses.add(reply.status)
    if (reply.status === 200) this.answered.push(n)
    return reply
  }

  /** Sends from several connections at once, until the work is done. */
  async during(work, senders = 8) {
    let isDone = false
    this.#wanted = this.answered.length
    const sending = Array.from({ length: senders }, async () => {
      for (let left = 5000; left > 0 && !isDone; left--) {
        if ((await this.send()).status !== 200 || this.answered.length > this.#wanted + BURST) await sleep(50)
      }
    })
    try {
      return await work()
    }
    finally {
      isDone = true
      await Promise.all(sending)
    }
  }

  /** Resolves when this many more have been answered. */
  async more(count) {
    const wanted = this.#wanted = this.answered.length + count
    await expect.poll(() => this.answered.length, { interval: 1, timeout: 30_000 }).toBeGreaterThanOrEqual(wanted)
  }

  /** Every answered request is there once, every stored body has its hash, and the counters agree. Returns the requests, oldest first. */
  async verify() {
    const { endpoint } = this
    const stored = []
    for (let page; (page = await endpoint.list(`?after=${stored.at(-1)?.seq ?? 0}`)).length > 0;) stored.push(...page)
    const numbers = new Set(stored.map(numberOf))
    expect({ lost: this.answered.filter(n => !numbers.has(n)), distinct: numbers.size }).toEqual({ lost: [], distinct: stored.length })

    const whole = stored.filter(request => request.outcome === 'complete' || this.answered.includes(numberOf(request)))
    await Promise.all(Array.from({ length: VERIFIED_AT_ONCE }, async () => {
      for (let request; (request = whole.pop());) expect(hash('sha256', await request.bytes()), `the body of ${request.url}`).toBe(hash('sha256', bodyFor(numberOf(request))))
    }))
    const { tokens } = await endpoint.client.get('/api/session/usage')
    const storedBytes = stored.reduce((sum, request) => sum + request.contentLength, headBytesOf(stored))
    expect(tokens.find(({ id }) => id === endpoint.id)).toMatchObject({ requests: stored.length, storedBytes })
    return stored
  }
}

const numberOf = request => Number(request.url.split('?')[1])
