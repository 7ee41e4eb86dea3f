import type { Rule } from './endpoint-settings.ts'
import { PERMISSION_EVENTS } from './refusals.ts'
import type { Approval } from './rules/approval.ts'

const TEXT = { 'Content-Type': 'text/plain' }

/** Within the minute after which the official client gives up. */
export const APPROVE_TOOL_CALLS: Rule & { name: string } = { name: 'Ask before each tool call', when: 'rpc:tools/call', action: { type: 'hold', timeoutMs: 55_000, onTimeout: 'deny' } }

const APPROVE_HOOKS: Rule & { name: string } = {
  name: 'Ask for Claude Code',
  when: 'rpc:PermissionRequest OR rpc:PreToolUse',
  action: { type: 'hold', timeoutMs: 270_000, onTimeout: 'deny' },
}

export const TOOL_CALL_APPROVAL: Approval = { rule: APPROVE_TOOL_CALLS, kind: 'request', methods: ['tools/call'] }
export const HOOK_APPROVAL: Approval = { rule: APPROVE_HOOKS, kind: 'hook', methods: PERMISSION_EVENTS }

export const RULE_PRESETS: (Rule & { name: string })[] = [
  { name: 'Fail twice, then 200', when: '', times: 2, action: { type: 'respond', status: 500 } },
  { name: '429 with Retry-After', when: '', times: 1, action: { type: 'respond', status: 429, headers: { 'Retry-After': '30' } } },
  { name: 'Fail one in four', when: '', probability: 0.25, action: { type: 'respond', status: 503 } },
  { name: 'Too slow, once', when: '', times: 1, action: { type: 'respond', status: 200, delayMs: 35_000 } },
  { name: 'Drop the connection, once', when: '', times: 1, action: { type: 'drop' } },
  { name: 'Breakpoint', when: '', action: { type: 'hold', timeoutMs: 300_000, onTimeout: 'deny' } },
  // https://learn.microsoft.com/graph/change-notifications-delivery-webhooks#notificationurl-validation
  { name: 'Microsoft Graph handshake', when: 'query.validationToken:*', action: { type: 'respond', status: 200, headers: TEXT, body: '{{ query.validationToken }}', template: true } },
  // https://www.dropbox.com/developers/reference/webhooks
  { name: 'Dropbox handshake', when: 'method:GET query.challenge:*', action: { type: 'respond', status: 200, headers: TEXT, body: '{{ query.challenge }}', template: true } },
]
