import type { IncomingMessage } from 'node:http'
import { isIP, type Socket } from 'node:net'
import type { Config } from '../config/config.ts'

export interface Addresses {
  /** The socket's peer. */
  clientIp: string
  /** The sender according to trusted proxies, else the socket's peer. */
  remoteIp: string
}

/** For a connection on which no proxy in front can have a say. */
export function peerOf(socket: Socket): Addresses {
  const clientIp = unmapped(socket.remoteAddress ?? '')
  return { clientIp, remoteIp: clientIp }
}

export function addressesOf(request: IncomingMessage, { proxyTrust }: Pick<Config, 'proxyTrust'>): Addresses {
  if (!proxyTrust) return peerOf(request.socket)
  const { clientIp } = peerOf(request.socket)

  // Each proxy appends its peer, so the list is read from the right for as long as the writer is trusted.
  // proxy-addr's own walk is not used because it passes on any text as an address.
  const forwarded = String(request.headers['x-forwarded-for'] ?? '').split(',').reverse()
  let remoteIp = clientIp
  for (const [hop, entry] of forwarded.entries()) {
    const address = unmapped(withoutPort(entry.trim()))
    if (!proxyTrust(remoteIp, hop) || !isIP(address)) break
    remoteIp = address
  }
  return { clientIp, remoteIp }
}

/** A dual-stack socket reports an IPv4 peer as ::ffff:a.b.c.d. */
function unmapped(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice('::ffff:'.length) : address
}

/** Azure's gateways append the sender's port. */
function withoutPort(entry: string): string {
  return /^\[(.+)\](?::\d+)?$/.exec(entry)?.[1] ?? /^([\d.]+):\d+$/.exec(entry)?.[1] ?? entry
}
