// Which addresses tenants may have this server dial. Nothing here touches the network.
import ipaddr from 'ipaddr.js'
import { hostName, type Address, type Allowance } from '../base/config/allowance.ts'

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

/** The kind of address, such as "loopback", if it must not be dialled. */
export function whyForbidden(allowed: Allowance[], { host, port, address }: Dialled): string | undefined {
  const parsed = ipaddr.process(address)
  const covers = (allowance: Allowance): boolean => 'host' in allowance ? allowance.host === hostName(host) : isIn(parsed, allowance.range)
  return allowed.some(allowance => (allowance.port ?? port) === port && covers(allowance)) ? undefined : specialKind(parsed)
}

function specialKind(address: Address): string | undefined {
  // On a network that has only IPv6, every IPv4 host is reached through this prefix.
  if (isIn(address, NAT64)) return specialKind(ipaddr.fromByteArray(address.toByteArray().slice(-4)))
  const range = address.range()
  const isPublic = range === 'unicast' && (address.kind() === 'ipv4' ? address.toString() !== AZURE_WIRE_SERVER : isIn(address, GLOBAL_UNICAST))
  return isPublic ? undefined : RANGE_NAMES[range] ?? 'reserved'
}

function isIn(address: Address, [base, bits]: [Address, number]): boolean {
  return address.kind() === base.kind() && address.match(base, bits)
}
