import type { ApiSignatureReport, SignatureVerdict } from '#shared/api.ts'
import { readDecoded } from '../body.ts'
import { codingsOf } from '../decompress.ts'
import { MISTAKES, type Evidence } from './mistakes.ts'
import { hmacOf, wholeBody, type Claim, type Signing } from './provider.ts'
import { providers } from './providers/index.ts'
import { verify, type Received } from './verify.ts'

/** Each guess goes through the body again, and anybody can send a bad signature. */
const MAX_TESTED_BYTES = 512 * 1024
const MAX_SHOWN_BYTES = 64 * 1024
const SHOWN_OF_EXPECTED = 8

/** The verdict, with the mistake behind a signature that does not match if it is one of the usual ones. */
export async function explain(message: Received, signing: Signing): Promise<SignatureVerdict & Pick<ApiSignatureReport, 'tests'>> {
  const verdict = verify(message, signing)
  const body = verdict.status === 'invalid' && message.isComplete ? wholeBody(message.body, MAX_TESTED_BYTES) : undefined
  if (!body) return { ...verdict, tests: [] }

  const claim = claimOf(message, signing)
  const decompressed = codingsOf(message.rawHeaders).length > 0 ? (await readDecoded(async () => [body], message.rawHeaders, MAX_TESTED_BYTES)).bytes : undefined
  const evidence: Evidence = { message: { ...message, body: [body] }, signing, claim, body, decompressed }
  const tested = MISTAKES.flatMap(({ name, guesses }) => {
    const all = guesses(evidence)
    return all.length > 0 ? [{ name, finding: all.find(([, test]) => test())?.[0] }] : []
  })
  const finding = tested.find(({ finding }) => finding)?.finding
  const otherwise = claim && 'None of the usual mistakes explains it, so the sender has another secret, or what it signed was changed on the way.'
  return {
    ...verdict,
    reason: [verdict.reason, finding ?? otherwise].filter(Boolean).join(' '),
    tests: claim || finding ? tested.map(({ name, finding }) => ({ mistake: name, explains: finding !== undefined })) : [],
  }
}

/** All that a person needs to compare this check with their own code's. */
export async function report(message: Received, signing: Signing): Promise<ApiSignatureReport> {
  const explained = await explain(message, signing)
  const claim = explained.status === 'missing' ? undefined : claimOf(message, signing)
  const signed = claim && claim.algorithm !== 'token' ? signedStart(claim) : undefined
  const signedAt = new Date(Number(claim?.timestamp) * 1000)
  return {
    ...explained,
    method: claim ? methodOf(claim) : null,
    signedString: signed?.toString('utf8', 0, MAX_SHOWN_BYTES) ?? null,
    truncated: (signed?.length ?? 0) > MAX_SHOWN_BYTES,
    received: claim?.signatures ?? [],
    expected: claim?.algorithm.startsWith('sha') ? `${hmacOf(claim).slice(0, SHOWN_OF_EXPECTED)}…` : null,
    signedAt: Number.isNaN(signedAt.getTime()) ? null : signedAt.toISOString(),
  }
}

function claimOf(message: Received, signing: Signing): Claim | undefined {
  const claim = providers[signing.provider].read(message, signing)
  return 'flaw' in claim ? undefined : claim
}

function methodOf({ algorithm, encoding }: Claim): string {
  if (algorithm === 'token') return 'The secret itself, in the clear'
  return `${algorithm === 'ed25519' ? 'Ed25519' : `HMAC-${algorithm.toUpperCase()}`}, in ${encoding}`
}

function signedStart({ prefix, body }: Claim): Buffer {
  let start = Buffer.from(prefix, 'latin1')
  for (const chunk of body) {
    start = Buffer.concat([start, chunk])
    if (start.length > MAX_SHOWN_BYTES) break
  }
  return start
}
