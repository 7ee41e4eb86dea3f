import type { ApiEndpoint } from '#shared/api.ts'
import type { EndpointChanges } from '#shared/endpoint-settings.ts'
import { quote } from '#shared/format.ts'
import { toHeaderLines } from '#shared/header-lines.ts'
import { PROVIDERS } from '#shared/providers.ts'
import { headerMapToPairs } from '#shared/reply-headers.ts'

const SHOWN_LENGTH = 200

const onOrOff = (isOn: boolean): string => isOn ? 'on' : 'off'
const shown = (text: string | null): string => text ? quote(text, SHOWN_LENGTH) : 'empty'

const DESCRIBERS: Record<keyof EndpointChanges, (endpoint: ApiEndpoint) => string> = {
  name: ({ name }) => `The name is now ${shown(name)}`,
  friendlyId: ({ friendlyId }) => `The URL now ends in ${friendlyId}`,
  responseEnabled: ({ responseEnabled }) => `The response is now ${onOrOff(responseEnabled)}`,
  responseStatus: ({ responseStatus }) => `The status is now ${responseStatus}`,
  responseHeaders: ({ responseHeaders }) => `The headers are now ${shown(toHeaderLines(headerMapToPairs(responseHeaders)))}`,
  responseBody: ({ responseBody }) => `The body is now ${shown(responseBody)}`,
  responseDelayMs: ({ responseDelayMs }) => `The delay is now ${responseDelayMs} ms`,
  responseTemplate: ({ responseTemplate }) => `The template is now ${onOrOff(responseTemplate)}`,
  rules: ({ rules }) => `It now has ${countOf(rules.length, 'rule')}`,
  ruleCounts: () => 'The rules\' counts have moved',
  alerts: ({ alerts }) => `It now has ${countOf(alerts.length, 'alert')}`,
  tunnelHosts: ({ tunnelHosts }) => `The list of hosts is now ${shown(tunnelHosts.join(', '))}`,
  forward: ({ forward }) => forward ? `It is now a ${forward.mode} to ${forward.url}` : 'Forwarding is now off',
  signature({ signature }) {
    if (!signature) return 'Signatures are no longer checked'
    return `Signatures are now ${signature.enforce ? 'enforced' : 'checked'} as ${PROVIDERS[signature.provider].label}`
  },
  redact({ redact }) {
    return Array.isArray(redact) ? `Masking is now on, also for ${redact.join(', ')}` : `Masking is now ${onOrOff(redact)}`
  },
}

/** One setting's value, as a sentence for someone who last saw another. */
export function describeSetting(name: keyof EndpointChanges, endpoint: ApiEndpoint): string {
  return `${DESCRIBERS[name](endpoint)}.`
}
