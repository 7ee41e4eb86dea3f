// The work on signatures that is too slow for the main thread: large bodies, and finding out why one fails.
import { isDeepStrictEqual } from 'node:util'
import type { ApiSignatureReport, SignatureVerdict } from '#shared/api.ts'
import { explain, report } from '../inspect/signatures/explain.ts'
import type { Provider, SignedMessage, Signing } from '../inspect/signatures/provider.ts'
import { providers } from '../inspect/signatures/providers/index.ts'
import { asReceived, type Site } from '../inspect/signatures/received.ts'
import { verify } from '../inspect/signatures/verify.ts'
import type { EndpointRef, ExaminedRequest, Reverdict } from '../base/model.ts'
import { asChunks, MissingBody, type ScanningReader } from '../store/scanning/reader.ts'

const SLICE_MS = 20

/** Each batch is written as one transaction, and captures get their turn in between. */
const ROWS_AT_ONCE = 100

interface Check {
  request: ExaminedRequest
  signing: Signing
  site: Site
}

export interface Recheck {
  endpoint: EndpointRef
  /** Null removes the verdicts. */
  signing: Signing | null
  site: Site
  before: number | undefined
  explains: boolean
}

export interface ToSign extends Omit<SignedMessage, 'body'> {
  /** New bytes, or the request whose body it is. */
  content: Uint8Array | ExaminedRequest
  signing: Signing
  now: number
}

export async function verifyBody(reader: ScanningReader, { request, signing, site }: Check): Promise<SignatureVerdict> {
  return verify(asReceived(request, await reader.wholeBodyOf(request), site), signing)
}

/** The verdict, with the likely mistake if it is a failure. */
export async function judge(reader: ScanningReader, { request, signing, site }: Check): Promise<SignatureVerdict> {
  const { provider, status, reason } = await explain(asReceived(request, await reader.wholeBodyOf(request), site), signing)
  return { provider, status, reason }
}

export async function reportOn(reader: ScanningReader, { request, signing, site }: Check): Promise<ApiSignatureReport> {
  return report(asReceived(request, await reader.wholeBodyOf(request), site), signing)
}

/** Checks stored requests for a moment, newest first. Gives the verdicts that changed, and the `seq` that it reached, if any. */
export async function recheckSlice(reader: ScanningReader, { endpoint, signing, site, before, explains }: Recheck): Promise<{ changed: Reverdict[], reached?: number }> {
  const { requests } = await reader.listRequests(endpoint, { before, limit: ROWS_AT_ONCE })
  const deadline = performance.now() + SLICE_MS
  const changed: Reverdict[] = []
  let reached: number | undefined
  for (const request of requests) {
    const signature = signing ? await recheck(reader, { request, signing, site }, explains) : undefined
    if (!isDeepStrictEqual(signature, request.signature)) changed.push({ id: request.id, signature })
    reached = request.seq
    if (performance.now() > deadline) break
  }
  return { changed, reached }
}

/** Only what was sent can be checked, so a request that is masked or has lost its body keeps its verdict. */
async function recheck(reader: ScanningReader, check: Check, explains: boolean): Promise<SignatureVerdict | undefined> {
  const { isRedacted, signature } = check.request
  try {
    return isRedacted ? signature : await (explains ? judge : verifyBody)(reader, check)
  }
  catch (error) {
    if (error instanceof MissingBody) return signature
    throw error
  }
}

export async function sign(reader: ScanningReader, { content, signing, now, ...message }: ToSign): Promise<ReturnType<Provider['sign']>> {
  const body = content instanceof Uint8Array ? asChunks(content) : await reader.wholeBodyOf(content)
  return providers[signing.provider].sign({ ...message, body }, signing, String(Math.floor(now / 1000)))
}
