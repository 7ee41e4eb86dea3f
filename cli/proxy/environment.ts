// The variables that send a program through the proxy, and make it trust the session's CA.
import { hash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import tls from 'node:tls'
import * as z from 'zod'
import { CommandError } from '../command.ts'
import { saveText } from '../user-files.ts'
import type { ProxyAccess } from './access.ts'

/** Holds the values that were replaced, so that they can be put back. */
const UNDO = 'TAPLINE_PROXY_UNDO'

const PROXY_VARIABLES = ['http_proxy', 'https_proxy', 'HTTP_PROXY', 'HTTPS_PROXY']
const TRUST_VARIABLES = ['SSL_CERT_FILE', 'CURL_CA_BUNDLE', 'REQUESTS_CA_BUNDLE', 'GIT_SSL_CAINFO', 'NODE_EXTRA_CA_CERTS']

/** Null unsets a variable. */
export type Changes = Record<string, string | null>

/** What puts this process's environment back to how it was before "tapline env". */
export function undoing(): Changes {
  const saved = process.env[UNDO]
  if (!saved) return {}
  try {
    return { ...z.record(z.string().regex(/^\w+$/), z.string().nullable()).parse(JSON.parse(saved)), [UNDO]: null }
  }
  catch {
    throw new CommandError(`${UNDO} is damaged, so the earlier values are lost. Unset it, or open a new shell.`)
  }
}

export function applied(changes: Changes): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries({ ...process.env, ...changes }).filter(([, value]) => value !== null)) as NodeJS.ProcessEnv
}

/** Writes the files that they name into `folder`. */
export function proxyVariables({ url, ca, serverUrl }: ProxyAccess, folder: string): Changes {
  // Switching endpoints must not take the first one's variables for the user's own.
  const before = applied(undoing())
  const keep = (name: string, text: string): string => {
    const file = join(folder, `${hash('sha256', text).slice(0, 12)}-${name}`)
    saveText(file, text)
    return file
  }
  // These variables replace what a program trusts, and the hosts that are not opened still show their own certificates.
  const trusted = [ca, ...TRUST_VARIABLES.flatMap(name => certificatesIn(before[name])), ...tls.getCACertificates('system'), ...tls.getCACertificates('bundled')]
  const bundle = keep('ca.pem', [...new Set(trusted.map(pem => `${pem.trim()}\n`))].join(''))
  const preload = keep('preload.cjs', readFileSync(new URL('node-preload.cjs', import.meta.url), 'utf8'))
  // Calls to Tapline itself would be recorded along with their key.
  const exempt = [bypassedHosts(before), new URL(serverUrl).host].filter(Boolean).join(',')

  const changes: Changes = {
    ...Object.fromEntries(PROXY_VARIABLES.map(name => [name, url.href.replace(/\/$/, '')])),
    ...Object.fromEntries(TRUST_VARIABLES.map(name => [name, bundle])),
    no_proxy: exempt,
    NO_PROXY: exempt,
    // Built with GnuTLS, wget reads none of the variables above.
    WGETRC: keep('wgetrc', `${textOf(before.WGETRC || join(homedir(), '.wgetrc'))}\nca_certificate = ${bundle}\n`),
    NODE_USE_ENV_PROXY: '1',
    NODE_OPTIONS: `${before.NODE_OPTIONS ?? ''} --require ${JSON.stringify(preload)}`.trim(),
  }
  return { ...changes, [UNDO]: JSON.stringify(Object.fromEntries(Object.keys(changes).map(name => [name, before[name] ?? null]))) }
}

/** What the user's own settings keep away from any proxy. */
export function bypassedHosts(environment = applied(undoing())): string | undefined {
  return environment.no_proxy || environment.NO_PROXY
}

function certificatesIn(file: string | undefined): string[] {
  return (file ? textOf(file) : '').match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? []
}

/** A file that cannot be read would have given the program nothing either. */
function textOf(file: string): string {
  try {
    return readFileSync(file, 'utf8')
  }
  catch {
    return ''
  }
}
