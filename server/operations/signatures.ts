import type { ApiSignatureReport } from '#shared/api.ts'
import { UNREADABLE_SECRET } from '../flow/verifier.ts'
import { Refusal } from '../base/errors.ts'
import type { Signing } from '../inspect/signatures/provider.ts'
import { endpointRef, type Endpoint, type StoredRequest } from '../base/model.ts'
import type { Services } from './services.ts'

/** Older failures get the plain verdict, and their reason is looked for when somebody asks for the report. */
const MAX_EXPLAINED = 200

export function requireSigning({ verifier }: Services, endpoint: Endpoint): Signing {
  const signing = verifier.signingOf(endpoint)
  if (signing) return signing
  throw new Refusal(400, endpoint.settings.signature ? UNREADABLE_SECRET : 'This endpoint has no signing secret. Set its signature first.')
}

export function reportOnSignature(services: Services, endpoint: Endpoint, request: StoredRequest): Promise<ApiSignatureReport> {
  if (request.isRedacted) throw new Refusal(409, 'This request is stored with its credentials masked, so its signature cannot be checked again. The verdict was reached on what was sent.')
  return services.analyst.run(endpoint.sessionId, 'reportOn', { request, signing: requireSigning(services, endpoint), site: services.verifier.site })
}

/** Brings the verdicts of stored requests in line with the endpoint's signature, newest first. */
export async function recheckSignatures({ analyst, verifier, store, recorder, stopping }: Services, endpoint: Endpoint): Promise<void> {
  const job = { endpoint: endpointRef(endpoint), signing: verifier.signingOf(endpoint) ?? null, site: verifier.site }
  // Those that were judged by the old secret and are not yet on disk must not be missed.
  await store.settled()
  let before: number | undefined
  let failures = 0
  do {
    if (stopping.aborted) throw new Refusal(503, 'The signature is saved, but the server stopped before every stored request was checked. Set the secret again to check the rest.')
    const { changed, reached } = await analyst.run(endpoint.sessionId, 'recheck', { ...job, before, explains: failures < MAX_EXPLAINED })
    if (changed.length > 0 && !await recorder.setVerdicts(endpoint, changed)) return
    failures += changed.filter(({ signature }) => signature?.status === 'invalid').length
    before = reached
  } while (before !== undefined)
}
