// Which addresses tenants may have this server dial. Nothing here touches the network.
import { isIP } from 'node:net'
import ipaddr from 'ipaddr.js'

type Address = ipaddr.IPv4 | ipaddr.IPv6

/** An entry of OUTBOUND_ALLOW: a host name or a range of addresses, on one port or on all. */
export type Allowance = ({ host: string } | { range: [Address, number] }) & { port?: number | undefined }

export interface Dialled {
  /** As the URL names it. */
  host: string
  port: number
  address: string
}

/** IANA gives out no public IPv6 address outside this. */
const GLOBAL_UNICAST = ipaddr.parseCIDR('2000::/3')
const NAT64 = ipaddr.parseCIDR('64:ff9b::/96')

/** Azure's platform services, on an address that looks public. */
const AZURE_WIRE_SERVER = '168.63.129.16'

const RANGE_NAMES: Record<string, string> = { loopback: 'loopback', private: 'private', uniqueLocal: 'private', carrierGradeNat: 'private', linkLocal: 'link-local' }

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

/** The kind of address, such as "loopback", if it must not be dialled. */
export function whyForbidden(allowed: Allowance[], { host, port, address }: Dialled): string | undefined {
  const parsed = ipaddr.process(address)
  const covers = (allowance: Allowance): boolean => 'host' in allowance ? allowance.host === hostName(host) : isIn(parsed, allowance.range)
  return allowed.some(allowance => (allowance.port ?? port) === port && covers(allowance)) ? undefined : specialKind(parsed)
}

/** Without an IPv6 address's brackets, or a full name's last dot. */
export function hostName(host: string): string {
  return host.toLowerCase().replace(/^\[(.*:.*)\]$/, '$1').replace(/\.$/, '')
}

function specialKind(address: Address): string | undefined {
  // On a network that has only IPv6, every IPv4 host is reached through this prefix.
  if (isIn(address, NAT64)) return specialKind(ipaddr.fromByteArray(address.toByteArray().slice(-4)))
  const range = address.range()
  const isPublic = range === 'unicast' && (address.kind() === 'ipv4' ? address.toString() !== AZURE_WIRE_SERVER : isIn(address, GLOBAL_UNICAST))
  return isPublic ? undefined : RANGE_NAMES[range] ?? 'reserved'
}

function only(address: string): [Address, number] {
  const parsed = ipaddr.process(address)
  return [parsed, parsed.kind() === 'ipv4' ? 32 : 128]
}

function isIn(address: Address, [base, bits]: [Address, number]): boolean {
  return address.kind() === base.kind() && address.match(base, bits)
}
