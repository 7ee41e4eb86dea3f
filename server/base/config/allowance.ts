import { isIP } from 'node:net'
import ipaddr from 'ipaddr.js'

export type Address = ipaddr.IPv4 | ipaddr.IPv6

/** An entry of OUTBOUND_ALLOW: a host name or a range of addresses, on one port or on all. */
export type Allowance = ({ host: string } | { range: [Address, number] }) & { port?: number | undefined }

export function parseAllowance(entry: string): Allowance | undefined {
  const [base = '', bits] = entry.split('/')
  if (isIP(base)) return bits === undefined ? { range: only(base) } : ipaddr.isValidCIDR(entry) ? { range: ipaddr.parseCIDR(entry) } : undefined

  const [, host = '', digits] = /^(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?$/i.exec(entry) ?? []
  const port = digits === undefined ? undefined : Number(digits)
  const name = hostName(host)
  if (port === 0 || (port ?? 0) > 65_535) return undefined
  if (isIP(name)) return { range: only(name), port }
  return /^[^[]*[a-z]/.test(name) ? { host: name, port } : undefined
}

/** Without an IPv6 address's brackets, or a full name's last dot. */
export function hostName(host: string): string {
  return host.toLowerCase().replace(/^\[(.*:.*)\]$/, '$1').replace(/\.$/, '')
}

function only(address: string): [Address, number] {
  const parsed = ipaddr.process(address)
  return [parsed, parsed.kind() === 'ipv4' ? 32 : 128]
}
