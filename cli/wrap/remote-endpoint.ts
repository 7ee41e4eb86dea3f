import { hash } from 'node:crypto'
import { join } from 'node:path'
import * as z from 'zod'
import type { ApiEndpoint } from '#shared/api.ts'
import { isGate, type EndpointSettings } from '#shared/endpoint-settings.ts'
import { settingsSchema } from '#shared/schemas/endpoint.ts'
import { pause } from '#server/base/time.ts'
import { Connection, TaplineError } from '../../client/connection.ts'
import { isUnknownEndpoint, noSuchEndpoint } from '../connect.ts'
import { say } from '../output.ts'
import { readSaved, save, stateFile } from '../user-files.ts'

const REFRESH_MS = 2000

type Known = Pick<EndpointSettings, 'rules' | 'redact'>

const knownSchema = z.object({ rules: settingsSchema.shape.rules.unwrap(), redact: settingsSchema.shape.redact.unwrap() })

/** The endpoint may mask, and a credential cannot be taken back from the disk. */
const NOTHING_KNOWN: Known = { rules: [], redact: true }

/** The endpoint that a wrapper reports to. What it last knew of it is kept on disk, so that an outage turns neither holds nor masking off. */
export class RemoteEndpoint {
  readonly api: Connection
  readonly key: string
  readonly path: string
  readonly folder: string
  settings: Known
  readonly #name: string
  readonly #said = new Set<string>()

  constructor({ url, key }: { url: string, key: string }, name: string) {
    this.api = new Connection(url, key)
    this.key = key
    this.#name = name
    this.path = `/api/token/${name}`
    this.folder = stateFile(join('wrap', hash('sha256', `${url}\n${name}`).slice(0, 16)))
    this.settings = readSaved(join(this.folder, 'settings.json'), knownSchema) ?? NOTHING_KNOWN
  }

  /** An outage must not stop the server. A wrong endpoint or key does, or its calls would pass unasked and unrecorded, and clients hide warnings. */
  async start(): Promise<void> {
    await this.#load().catch((error: unknown) => {
      if (isUnknownEndpoint(error)) throw noSuchEndpoint(this.#name)
      if (error instanceof TaplineError && error.status === 401) throw error
      this.complain(error)
      if (this.settings === NOTHING_KNOWN) this.warn(`${this.api.url} has not been reached yet. Until it is, no rule applies, and calls wait on this machine with their credentials masked.`)
    })
  }

  async keepFresh(signal: AbortSignal): Promise<void> {
    while (await pause(REFRESH_MS, signal)) {
      await this.#load().catch((error: unknown) => {
        if (isUnknownEndpoint(error)) this.#keep({ ...this.settings, rules: [] })
        this.complain(error)
      })
    }
  }

  /** Standard error is the wrapped server's, so an outage, which mends itself, is not mentioned there, and anything else once. */
  complain(error: unknown): void {
    if (error instanceof Error && !(error instanceof TaplineError ? error.isTemporary : /^(?:Timeout|Abort)Error$/.test(error.name))) this.warn(error.message)
  }

  warn(message: string): void {
    if (!this.#said.has(message)) say(`tapline wrap: ${message}`)
    this.#said.add(message)
  }

  async #load(): Promise<void> {
    const { rules, redact } = await this.api.json<ApiEndpoint>('GET', this.path, { signal: AbortSignal.timeout(REFRESH_MS) })
    this.#keep({ rules: rules.filter(({ action }) => isGate(action)), redact })
  }

  #keep(settings: Known): void {
    if (this.settings !== NOTHING_KNOWN && JSON.stringify(settings) === JSON.stringify(this.settings)) return
    this.settings = settings
    try {
      save(join(this.folder, 'settings.json'), settings)
    }
    catch (error) {
      this.complain(error)
    }
  }
}
