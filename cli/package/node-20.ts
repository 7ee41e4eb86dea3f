// The little of Node 24 that the client commands use, and that Node 20 does not have.
import crypto from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import tls from 'node:tls'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

/** Where Debian and Alpine, Red Hat, and macOS keep the system's roots. */
const SYSTEM_BUNDLES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt', '/etc/ssl/cert.pem']

export function addWhatNode20Lacks(): void {
  addMissing(Map, { groupBy })
  addMissing(Promise, { withResolvers })
  addMissing(URL, { parse: (text: string, base?: string) => URL.canParse(text, base) ? new URL(text, base) : null })
  addMissing(Response.prototype, { bytes })
  // The server orders its records by such ids. Here they only name a delivery.
  addMissing(crypto, { randomUUIDv7: crypto.randomUUID })
  addMissing(tls, { getCACertificates })

  if (!('rawJSON' in JSON)) {
    // Without it, a JSON-RPC id of more than 15 digits would be rounded. Only a new context gets the function.
    setFlagsFromString('--harmony-json-parse-with-source')
    addMissing(JSON, { rawJSON: runInNewContext('JSON.rawJSON') })
  }
}

function addMissing(target: object, members: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(members)) {
    if (!(name in target)) Object.defineProperty(target, name, { value, writable: true, configurable: true })
  }
}

function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>()
  for (const item of items) {
    const key = keyOf(item)
    const group = groups.get(key) ?? []
    group.push(item)
    groups.set(key, group)
  }
  return groups
}

function withResolvers(): object {
  const resolvers = {}
  const promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }))
  return { promise, ...resolvers }
}

async function bytes(this: Response): Promise<Uint8Array> {
  return new Uint8Array(await this.arrayBuffer())
}

function getCACertificates(type: string): string[] {
  if (type !== 'system') return [...tls.rootCertificates]
  const bundle = SYSTEM_BUNDLES.find(file => existsSync(file))
  return bundle ? readFileSync(bundle, 'latin1').match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [] : []
}
