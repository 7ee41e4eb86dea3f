import { lookup, Resolver } from 'node:dns/promises'
import { isIP } from 'node:net'
import { errorCode } from '../base/errors.ts'

export type Resolve = (host: string) => Promise<string[]>

/** Names that the hosts file or the local network answers for, and DNS does not. */
const LOCAL_NAME = /^[^.]*$|\.(?:localhost|local|internal)$/

/**
 * The system's resolver runs two look-ups at a time for the whole process, so one tenant's slow name server would hold up
 * every other tenant. DNS is therefore asked directly, and the system only about names that DNS does not know or that the operator lists.
 */
export function createResolve(listedHosts: string[], resolver = new Resolver({ timeout: 2500, tries: 2 })): Resolve {
  return async (host) => {
    if (isIP(host)) return [host]
    if (!LOCAL_NAME.test(host) && !listedHosts.includes(host)) {
      const answers = await Promise.allSettled([resolver.resolve4(host), resolver.resolve6(host)])
      const addresses = answers.flatMap(answer => answer.status === 'fulfilled' ? answer.value : [])
      if (addresses.length > 0) return addresses
      const timeout = answers.find(answer => answer.status === 'rejected' && errorCode(answer.reason) === 'ETIMEOUT')
      if (timeout?.status === 'rejected') throw timeout.reason
    }
    return (await lookup(host, { all: true })).map(({ address }) => address)
  }
}
