// Sends a captured request from this machine, by the code that the server forwards with.
import type { DeliveryReport } from '#shared/api.ts'
import { Outbound } from '#server/outbound/client.ts'
import { deliver } from '#server/outbound/delivery.ts'
import { parseAllowance } from '#server/base/config/allowance.ts'
import type { Outgoing } from '#server/outbound/outgoing.ts'

export type SendLocally = (outgoing: Outgoing, kind: DeliveryReport['kind']) => Promise<DeliveryReport>

export function localSender(timeoutMs: number): SendLocally {
  // The guard keeps tenants out of the server's network. Here the user names a target on their own.
  const outbound = new Outbound({ allowed: ['0.0.0.0/0', '::/0'].flatMap(range => parseAllowance(range) ?? []), timeout: timeoutMs })
  return async (outgoing, kind) => {
    const { attempt: { url, rawHeaders, durationMs, error, response }, answer } = await deliver({ outbound, clock: Date.now }, '', outgoing, kind, new AbortController().signal)
    return {
      kind,
      url,
      rawHeaders,
      durationMs,
      error: error && asOwnAdvice(error),
      response: response && { status: response.status, rawHeaders: response.rawHeaders, body: answer?.toString('base64') ?? '', truncated: response.isTruncated },
    }
  }
}

/** On this machine the user is the operator. */
function asOwnAdvice(error: string): string {
  return error.replace('The operator can raise OUTBOUND_TIMEOUT_SECONDS.', 'Raise --timeout.').replace('The operator can add a private authority', 'Add a private authority')
}
