// Opens a CONNECT: finds out what the client speaks in it, and for TLS passes for the origin.
import type { Socket } from 'node:net'
import { TLSSocket } from 'node:tls'
import { errorCode, errorMessage } from '../../base/errors.ts'
import type { Issuer } from '../../identity/authorities.ts'

const TLS_HANDSHAKE = 0x16
const HOST_NAME = /^[\w-]+(?:\.[\w-]+)*$/
const UNOPENED = 'add the host to the endpoint\'s tunnelHosts, which passes it on unopened'

/** Why no request can be read from a tunnel. The message is for the endpoint's owner. */
export class Unreadable extends Error {}

/** Gives what carries HTTP: the socket itself, or TLS over it. Undefined if the client leaves without a word, as a browser does that connected ahead of need. */
export async function intercept(socket: Socket, host: string, issuer: Issuer, timeoutMs: number): Promise<Socket | TLSSocket | undefined> {
  const first = await firstBytes(socket, timeoutMs)
  if (!first) return undefined
  // Node's fetch asks for a tunnel for plain HTTP too.
  if (/^[A-Z-]+(?: [/*h]| ?$)/.test(first.toString('latin1', 0, 32)) && !first.includes('PRI * HTTP/2')) return socket
  if (first[0] !== TLS_HANDSHAKE) throw new Unreadable(`What the client sent is neither TLS nor HTTP/1.1. For another protocol, ${UNOPENED}.`)

  const secure = new TLSSocket(socket, {
    isServer: true,
    secureContext: await issuer(host),
    // A client can connect to an address and ask for a name.
    SNICallback: (name, done) => void issuer(HOST_NAME.test(name) ? name.toLowerCase() : host).then(context => done(null, context), done),
    ALPNProtocols: ['h2', 'http/1.1', 'http/1.0'],
  })
  return new Promise((resolve, reject) => {
    const overdue = setTimeout(() => secure.destroy(), timeoutMs)
    secure.once('secure', () => {
      clearTimeout(overdue)
      // Only a tls.Server clears this, and HTTP/2 would wait for it for ever.
      resolve(Object.assign(secure, { secureConnecting: false }))
    })
    secure.on('error', error => reject(whyNoHandshake(error))).once('close', () => reject(whyNoHandshake())).once('end', () => reject(whyNoHandshake()))
  })
}

/** It leaves them in the socket. */
function firstBytes(socket: Socket, timeoutMs: number): Promise<Buffer | undefined> {
  if (socket.destroyed || socket.readableEnded) return Promise.resolve(undefined)
  return new Promise((resolve, reject) => {
    const overdue = setTimeout(() => reject(new Unreadable(`The client sent nothing for ${timeoutMs / 1000} s. For a protocol in which the server speaks first, ${UNOPENED}.`)), timeoutMs)
    const look = (): void => {
      const bytes = socket.read() as Buffer | null
      if (bytes === null && !socket.destroyed && !socket.readableEnded) return
      clearTimeout(overdue)
      socket.off('readable', look).off('end', look).off('close', look)
      if (bytes) socket.unshift(bytes)
      resolve(bytes ?? undefined)
    }
    socket.on('readable', look).on('end', look).on('close', look)
  })
}

function whyNoHandshake(error?: Error): Unreadable {
  const code = errorCode(error) ?? 'ECONNRESET'
  if (!/ALERT.*(?:CERTIFICATE|UNKNOWN_CA|DECRYPT)|ECONNRESET/.test(code)) return new Unreadable(`TLS with the client failed (${code || errorMessage(error)}). If it speaks no HTTP over TLS 1.2 or later, ${UNOPENED}.`)
  const verdict = code === 'ECONNRESET' ? 'The client hung up during the TLS handshake, most likely because it does not trust this session\'s CA' : 'The client does not trust this session\'s CA'
  return new Unreadable(`${verdict}. Give it the CA, as "tapline run" does. If it pins its certificates, ${UNOPENED}.`)
}
