// The usual reasons for a signature not to match. Each is tested by undoing it, and seeing whether the signature matches then.
import { HASHES } from '#shared/providers.ts'
import { holds } from './compare.ts'
import { header, hmacOf, type Claim, type SignedMessage, type Signing } from './provider.ts'
import { providers } from './providers/index.ts'
import { respellings } from './respellings.ts'
import { matches } from './verify.ts'

export interface Evidence {
  message: SignedMessage
  signing: Signing
  /** Undefined if the request's headers could not be read. */
  claim: Claim | undefined
  /** The body as it arrived and as it decompresses, if it is small enough to experiment with. */
  body: Buffer | undefined
  decompressed: Buffer | undefined
}

/** What would be true if this is the mistake, and the test of it. */
type Guess = [finding: string, test: () => boolean]

export interface Mistake {
  name: string
  /** None where the mistake cannot be made with this provider. */
  guesses: (evidence: Evidence) => Guess[]
}

const isHmac = (claim: Claim | undefined): claim is Claim => claim !== undefined && claim.algorithm.startsWith('sha')

export const MISTAKES: Mistake[] = [
  { name: 'Whitespace or quotes round the secret', guesses: strayCharacters },
  { name: 'The secret decoded, or not decoded', guesses: decodedSecret },
  { name: 'Hex for base64, or the reverse', guesses: otherEncoding },
  { name: 'Another hash, or the body signed alone', guesses: otherRecipe },
  { name: 'A body that was re-serialised', guesses: changedBody },
  { name: 'A URL that a proxy changed', guesses: changedUrl },
]

function strayCharacters({ message, signing }: Evidence): Guess[] {
  const { secret } = signing
  const withSecret = (secret: string) => (): boolean => matches(message, { ...signing, secret })
  const added = { 'a line break': '\n', 'a Windows line break': '\r\n', 'a space': ' ' }
  return [
    ['It matches once the whitespace round the secret is removed. Enter the secret again without it.', withSecret(secret.replace(/^[\s\u200B]+|[\s\u200B]+$/g, ''))],
    ['It matches once the quotes round the secret are removed. Enter the secret again without them.', withSecret(secret.trim().replace(/^(["'`])(.*)\1$/s, '$2'))],
    ...Object.entries(added).map(([what, end]): Guess => [`It matches with ${what} after the secret, so the sender's copy has that whitespace. Remove it there.`, withSecret(secret + end)]),
    ['It matches with a space before the secret, so the sender\'s copy has that whitespace. Remove it there.', withSecret(` ${secret}`)],
    ['It matches with quotes round the secret, so the sender\'s copy has them. Remove them there.', withSecret(`"${secret}"`)],
  ]
}

function decodedSecret({ claim, signing: { secret } }: Evidence): Guess[] {
  if (!isHmac(claim)) return []
  const bare = secret.replace(/^whsec_/, '')
  const keys: [string, Buffer | string][] = [
    ['used the secret as text, where it must be decoded from base64', secret],
    ['used the secret as text and without its whsec_ prefix', bare],
    ['has whsec_ before the secret, and the one here lacks it', `whsec_${secret}`],
    ['decoded the secret from base64, where it must be used as text', Buffer.from(bare, 'base64')],
    ['decoded the secret from hex', Buffer.from(bare, 'hex')],
  ]
  return keys.filter(([, key]) => key.length > 0).map(([what, key]) => [`It matches with the key made another way: the sender ${what}.`, () => holds({ ...claim, key })])
}

function otherEncoding({ claim }: Evidence): Guess[] {
  if (!isHmac(claim)) return []
  const digest = Buffer.from(hmacOf({ ...claim, encoding: 'hex' }), 'hex')
  const spellings = {
    'hex': digest.toString('hex'),
    'upper-case hex': digest.toString('hex').toUpperCase(),
    'base64': digest.toString('base64'),
    'URL-safe or unpadded base64': digest.toString('base64url'),
    'base64 of its hex text': btoa(digest.toString('hex')),
  }
  return Object.entries(spellings).map(([name, signature]) => [
    `The digest is right, but it is written in ${name}, and must be in ${claim.encoding}.`,
    () => holds({ ...claim, algorithm: 'token', key: signature }),
  ])
}

function otherRecipe({ claim, message }: Evidence): Guess[] {
  if (!isHmac(claim)) return []
  return [
    ...HASHES.map((algorithm): Guess => [`It was made with ${algorithm.toUpperCase()}, and must be made with ${claim.algorithm.toUpperCase()}.`, () => holds({ ...claim, algorithm })]),
    ['It covers the body alone, and must cover the whole of the signed string.', () => holds({ ...claim, prefix: '', body: message.body })],
  ]
}

function changedBody({ message, signing, claim, body, decompressed }: Evidence): Guess[] {
  if (!body || claim?.algorithm === 'token') return []
  const forBody = (other: Buffer | undefined): boolean => other !== undefined && matches({ ...message, body: [other] }, signing)
  return [
    ['It matches the body once that is decompressed, so the body was compressed after it was signed.', () => forBody(decompressed)],
    ...respellings(body).map(([how, respell]): Guess => [
      `It matches the body ${how}, so the body was re-serialised after it was signed. Whatever sends or relays it must keep the exact bytes.`,
      () => forBody(respell()),
    ]),
  ]
}

function changedUrl({ message, signing }: Evidence): Guess[] {
  const [, host = '', path = '', query = ''] = /^\w+:\/\/([^/?]*)([^?]*)(.*)$/s.exec(message.url) ?? []
  if (!providers[signing.provider].urlsAlike) return []
  const named = (name: string): string | undefined => header(message, name)?.split(',')[0]?.trim()
  const hosts = new Set([host, named('x-forwarded-host'), named('x-original-host'), named('host'), /host="?([^";,]+)/i.exec(named('forwarded') ?? '')?.[1]])
  const paths = new Set([path, path.endsWith('/') ? path.slice(0, -1) : `${path}/`, (named('x-forwarded-prefix') ?? '') + path])
  const urls = ['https', 'http'].flatMap(scheme => [...hosts].flatMap(host => host ? [...paths].map(path => `${scheme}://${host}${path}${query}`) : []))
  return urls.map(url => [
    `It matches the URL ${url.slice(0, 300)}, and the request arrived as ${message.url.slice(0, 300)}. A proxy changed it: set PUBLIC_URL to the address that senders call.`,
    () => matches({ ...message, url }, signing),
  ])
}
