import { lookup, Resolver } from 'node:dns/promises'
import { isIP } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { errorCode } from '../base/errors.ts'
import { HostsFile } from './hosts-file.ts'

/** Gives a host's addresses in batches, so that one family can be dialled while the other is still being looked up. */
export type Resolve = (host: string) => AsyncIterable<string[]>

/** Names that the system or the local network answers for, and DNS does not. */
const LOCAL_NAME = /^[^.]*$|\.(?:localhost|local|internal)$/

/** How long the family that is tried first may lag behind the other (RFC 8305, section 3). */
const RESOLUTION_DELAY_MS = 50

/** Some name servers never answer for IPv6, which would otherwise delay every failure to connect over IPv4. */
const LATE_IPV6_MS = 2000

interface DnsAnswer {
  addresses: string[]
  error?: unknown
}

/**
 * The system's resolver runs two look-ups at a time for the whole process, so one tenant's slow name server would
 * hold up every other tenant. The hosts file and DNS are therefore asked directly, and the system only about names
 * that they do not know, that are local, or that the operator lists.
 */
export function createResolve(
  listedHosts: string[],
  resolver = new Resolver({ timeout: 2500, tries: 2 }),
  hostsFile = new HostsFile(),
): Resolve {
  return async function* (host) {
    const known = isIP(host) ? [host] : await hostsFile.addressesOf(host)
    if (known.length > 0) return yield known
    const isForDns = !LOCAL_NAME.test(host) && !listedHosts.includes(host)
    const isFound = isForDns && (yield* askDns(resolver, host))
    if (!isFound) yield* askSystem(host)
  }
}

/** Returns whether DNS knows the name. */
async function* askDns(resolver: Resolver, host: string): AsyncGenerator<string[], boolean> {
  const ipv4 = answerTo(resolver.resolve4(host))
  const ipv6 = answerTo(resolver.resolve6(host))
  const ipv6AfterDelay = ipv6.then(answer => answer.addresses.length > 0 ? sleep(RESOLUTION_DELAY_MS, answer) : ipv4)
  const first = await Promise.race([ipv4, ipv6AfterDelay])
  if (first.addresses.length > 0) yield first.addresses

  const ipv4Answer = await ipv4
  const isIpv4First = first === ipv4Answer
  const second = isIpv4First ? await (first.addresses.length > 0 ? unlessLate(ipv6) : ipv6) : ipv4Answer
  if (second.addresses.length > 0) yield second.addresses

  if (first.addresses.length + second.addresses.length > 0) return true
  const timeout = [first, second].find(({ error }) => errorCode(error) === 'ETIMEOUT')
  if (timeout) throw timeout.error
  return false
}

/** Asked for both families at once, the system would wait for both. */
async function* askSystem(host: string): AsyncGenerator<string[]> {
  const ask = async (family: 4 | 6): Promise<string[]> => {
    const found = await lookup(host, { all: true, family })
    return found.map(({ address }) => address)
  }
  const ipv4 = await answerTo(ask(4))
  if (errorCode(ipv4.error) === 'EAI_AGAIN') throw ipv4.error
  if (ipv4.addresses.length === 0) return yield await ask(6)
  yield ipv4.addresses
  const ipv6 = await unlessLate(answerTo(ask(6)))
  if (ipv6.addresses.length > 0) yield ipv6.addresses
}

function answerTo(query: Promise<string[]>): Promise<DnsAnswer> {
  return query.then(addresses => ({ addresses }), (error: unknown) => ({ addresses: [], error }))
}

function unlessLate(answer: Promise<DnsAnswer>): Promise<DnsAnswer> {
  return Promise.race([answer, sleep(LATE_IPV6_MS, { addresses: [] }, { ref: false })])
}
