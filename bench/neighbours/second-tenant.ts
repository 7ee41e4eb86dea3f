// The tenant who asks for little, but for each thing that takes an analysis thread: a mask, a signature and a template.
import { createHmac } from 'node:crypto'
import { text } from 'node:stream/consumers'
import type { ApiEndpoint, ApiRequest } from '#shared/api.ts'
import type { RunningServer } from '../../test/support/server.ts'
import { capturePath, Tenant } from '../tenant.ts'
import { jsonBody } from './bodies.ts'
import { exchange } from './exchange.ts'

const PER_SECOND = 60
const SECRET = 'bench'
const BODY = jsonBody(80_000)
const HEADERS = {
  'Content-Type': 'application/json',
  'X-Hub-Signature-256': `sha256=${createHmac('sha256', SECRET).update(BODY).digest('hex')}`,
}

interface Feature {
  name: string
  settings: object
  expectedAnswer?: (id: number) => string
  faultIn?: (stored: ApiRequest) => string | undefined
}

const FEATURES: Feature[] = [
  {
    name: 'mask',
    settings: { redact: true },
    faultIn: stored => stored.redacted ? undefined : 'not masked',
  },
  {
    name: 'signature',
    settings: { signature: { provider: 'github', secret: SECRET, enforce: true } },
    faultIn: stored => stored.signature?.status === 'valid' ? undefined : `verdict ${stored.signature?.status}`,
  },
  {
    name: 'template',
    settings: { enabled: true, responseTemplate: true, body: '{{ json.type }} {{ query.id }}' },
    expectedAnswer: id => `orders.placed ${id}`,
  },
]

interface Target extends Feature {
  endpoint: ApiEndpoint
}

export interface Sample {
  id: number
  target: Target
  ms: number
  /** What was wrong with the answer. */
  fault?: string
}

export class SecondTenant {
  readonly tenant: Tenant
  readonly #targets: Target[]
  readonly #samples: Sample[] = []
  #nextId = 0

  private constructor(tenant: Tenant, targets: Target[]) {
    this.tenant = tenant
    this.#targets = targets
  }

  static async on(server: RunningServer): Promise<SecondTenant> {
    const tenant = new Tenant(server)
    const targets: Target[] = []
    for (const feature of FEATURES) targets.push({ ...feature, endpoint: await tenant.createEndpoint(feature.settings) })
    return new SecondTenant(tenant, targets)
  }

  /** Sends by the clock. Waiting for each answer would turn a long stall into a single slow sample. */
  async sendDuring(work: Promise<unknown>): Promise<Sample[]> {
    const sent: Promise<Sample>[] = []
    const timer = setInterval(() => {
      const id = this.#nextId++
      const target = this.#targets[id % this.#targets.length]
      if (target) sent.push(this.#send(target, id))
    }, 1000 / PER_SECOND)
    await work.finally(() => clearInterval(timer))
    const samples = await Promise.all(sent)
    this.#samples.push(...samples)
    return samples
  }

  /** One entry for each request so far that was answered or stored wrongly. */
  async failures(): Promise<string[]> {
    const stored = new Map<number, ApiRequest>()
    for (const { endpoint } of this.#targets) {
      for await (const request of this.#requestsOf(endpoint)) stored.set(Number(request.url.split('?id=')[1]), request)
    }
    return this.#samples.flatMap(({ id, target, fault }) => {
      const failure = fault ?? faultInRecord(target, stored.get(id))
      return failure ? [`${target.name}: ${failure}`] : []
    })
  }

  async #send(target: Target, id: number): Promise<Sample> {
    const start = performance.now()
    const fault = await this.#faultInAnswer(target, id).catch(String)
    return { id, target, ms: performance.now() - start, fault }
  }

  async #faultInAnswer({ endpoint, expectedAnswer }: Target, id: number): Promise<string | undefined> {
    const path = `${capturePath(endpoint)}?id=${id}`
    const answer = await exchange(this.tenant.server.url, { method: 'POST', path, headers: HEADERS, body: BODY })
    const body = await text(answer)
    if (answer.statusCode !== 200) return `status ${answer.statusCode}`
    if (expectedAnswer && body !== expectedAnswer(id)) return 'wrong output'
    return undefined
  }

  async* #requestsOf(endpoint: ApiEndpoint): AsyncGenerator<ApiRequest> {
    let after = 0
    while (true) {
      const page = await this.tenant.json<ApiRequest[]>(`/api/token/${endpoint.id}/requests?after=${after}`)
      const last = page.at(-1)
      if (!last) return
      yield* page
      after = last.seq
    }
  }
}

function faultInRecord(target: Target, stored: ApiRequest | undefined): string | undefined {
  if (!stored) return 'not stored'
  if (stored.contentLength !== BODY.length) return 'wrong stored length'
  return target.faultIn?.(stored)
}
