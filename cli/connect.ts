import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { DEFAULT_URL, Tapline, TaplineError, type Endpoint } from '../client/index.ts'
import { CommandError } from './command.ts'
import { say } from './output.ts'
import { readLogin } from './user-files.ts'

/** People write a host and a port where a URL belongs, and for a program on their machine only the port. */
export function toUrl(given: string): string {
  const url = /^:?\d+(?:\/|$)/.test(given) ? `http://localhost:${given.replace(/^:/, '')}` : given.includes('://') ? given : `http://${given}`
  if (!/^https?:$/.test(URL.parse(url)?.protocol ?? '')) throw new CommandError(`${JSON.stringify(given)} is not an http or https URL.`)
  return url
}

export function credentials(): { url: string, key: string } {
  const { TAPLINE_URL, TAPLINE_KEY } = process.env
  const saved = TAPLINE_URL && TAPLINE_KEY ? undefined : readLogin()
  const url = toUrl(TAPLINE_URL || saved?.url || DEFAULT_URL).replace(/\/+$/, '')
  // A saved key goes to no other server than the one that gave it.
  const key = TAPLINE_KEY?.trim() || (url === saved?.url ? saved.key : undefined)
  if (!key) throw new CommandError(`There is no API key for ${url}. Run "tapline login ${url}", or set TAPLINE_URL and TAPLINE_KEY.`)
  return { url, key }
}

export function connect(): Tapline {
  return new Tapline(credentials())
}

/** By its friendly ID, its id or its whole capture URL. */
export async function findEndpoint(given = ''): Promise<Endpoint> {
  const name = given.split(CAPTURE_PREFIX)[1]?.split(/[/?]/)[0] ?? given
  if (!/^[\w-]+$/.test(name)) throw new CommandError(`${JSON.stringify(given)} does not name an endpoint. "tapline ls" lists them.`)
  return connect().endpoint(name).catch((error: unknown) => {
    throw error instanceof TaplineError && error.message.startsWith('No such endpoint') ? new CommandError(`This session has no endpoint ${name}. "tapline ls" lists them.`) : error
  })
}

export function sayConnection(error?: TaplineError): void {
  say(error ? `Lost the server; trying again. ${error.message}` : 'The server is back.')
}
