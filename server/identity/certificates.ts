// Makes the certificates. Each has all that RFC 5280 asks for, because Python's strict mode and Chromium refuse less.
import 'reflect-metadata'
import { createPrivateKey, KeyObject, randomBytes, subtle, type webcrypto } from 'node:crypto'
import { isIP } from 'node:net'
import * as x509 from '@peculiar/x509'

const DAY_MS = 86_400_000
const AUTHORITY_DAYS = 3650
const HOST_DAYS = 30
const MAX_COMMON_NAME = 64

/** P-256 keys take no time to make, and a fraction of RSA's to sign with. */
const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' }

/** Both in PEM. */
export interface Identity {
  cert: string
  key: string
}

export async function newAuthority(now: number): Promise<Identity> {
  const keys = await newKeys()
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    ...basics(now, AUTHORITY_DAYS),
    keys,
    // Trust stores look authorities up by name, and one person may trust several.
    name: [{ O: ['Tapline'] }, { CN: [`Tapline proxy ${randomBytes(4).toString('hex')}`] }],
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  })
  return toIdentity(certificate, keys)
}

/** `host` is a name, or an address without brackets. */
export async function issue(authority: Identity, host: string, now: number): Promise<Identity> {
  const keys = await newKeys()
  const issuer = new x509.X509Certificate(authority.cert)
  const certificate = await x509.X509CertificateGenerator.create({
    ...basics(now, HOST_DAYS),
    subject: [{ O: ['Tapline'] }, ...host.length <= MAX_COMMON_NAME ? [{ CN: [host] }] : []],
    issuer: issuer.subjectName,
    publicKey: keys.publicKey,
    signingKey: createPrivateKey(authority.key).toCryptoKey(ALGORITHM, false, ['sign']) as CryptoKey,
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      new x509.SubjectAlternativeNameExtension([{ type: isIP(host) ? 'ip' : 'dns', value: host }]),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(issuer.publicKey),
    ],
  })
  return toIdentity(certificate, keys)
}

function newKeys(): Promise<CryptoKeyPair> {
  return subtle.generateKey(ALGORITHM, true, ['sign', 'verify']) as Promise<CryptoKeyPair>
}

/** Valid from yesterday, for clients whose clocks are behind. */
function basics(now: number, days: number): { serialNumber: string, notBefore: Date, notAfter: Date, signingAlgorithm: typeof ALGORITHM } {
  return { serialNumber: `01${randomBytes(15).toString('hex')}`, notBefore: new Date(now - DAY_MS), notAfter: new Date(now + days * DAY_MS), signingAlgorithm: ALGORITHM }
}

function toIdentity(certificate: x509.X509Certificate, { privateKey }: CryptoKeyPair): Identity {
  return { cert: `${certificate.toString('pem')}\n`, key: String(KeyObject.from(privateKey as webcrypto.CryptoKey).export({ type: 'pkcs8', format: 'pem' })) }
}
