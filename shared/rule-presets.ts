import type { Rule } from './endpoint-settings.ts'

const TEXT = { 'Content-Type': 'text/plain' }

export const RULE_PRESETS: (Rule & { name: string })[] = [
  { name: 'Fail twice, then 200', when: '', times: 2, action: { type: 'respond', status: 500 } },
  { name: '429 with Retry-After', when: '', times: 1, action: { type: 'respond', status: 429, headers: { 'Retry-After': '30' } } },
  { name: 'Fail one in four', when: '', probability: 0.25, action: { type: 'respond', status: 503 } },
  { name: 'Too slow, once', when: '', times: 1, action: { type: 'respond', status: 200, delayMs: 35_000 } },
  { name: 'Drop the connection, once', when: '', times: 1, action: { type: 'drop' } },
  // https://learn.microsoft.com/graph/change-notifications-delivery-webhooks#notificationurl-validation
  { name: 'Microsoft Graph handshake', when: 'query.validationToken:*', action: { type: 'respond', status: 200, headers: TEXT, body: '{{ query.validationToken }}', template: true } },
  // https://www.dropbox.com/developers/reference/webhooks
  { name: 'Dropbox handshake', when: 'method:GET query.challenge:*', action: { type: 'respond', status: 200, headers: TEXT, body: '{{ query.challenge }}', template: true } },
]
