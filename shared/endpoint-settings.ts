import type { Alert } from './alerts.ts'
import type { HASHES, ProviderName, SIGNATURE_ENCODINGS } from './providers.ts'
import type { HeaderMap } from './reply-headers.ts'
import type { Action } from './schemas/actions.ts'
import type { RequestEdits } from './schemas/edits.ts'

export type { RequestEdits, ResponseEdits } from './schemas/edits.ts'
export type { HeaderEdits } from './schemas/parts.ts'

export const MAX_RULES = 200

export interface Template {
  headers?: HeaderMap | null | undefined
  body?: string | null | undefined
}

export type RespondAction = Extract<Action, { type: 'respond' }>
export type RewriteAction = Extract<Action, { type: 'rewrite' }>
export type HoldAction = Extract<Action, { type: 'hold' }>

/** A hold, or what a hold would come to without the wait. */
export type GateAction = Extract<Action, { type: 'hold' | 'approve' | 'deny' }>

export type MessageEdits = Pick<RequestEdits, 'headers' | 'body'>

export interface Rule {
  name?: string
  /** A filter. An empty one matches every request. */
  when: string
  times?: number
  probability?: number
  action: Action
}

export interface SignatureSettings {
  provider: ProviderName
  enforce: boolean
  /** In place of the provider's own. 0 accepts any age. */
  toleranceSeconds?: number
  /** For `meta`. */
  verifyToken?: string
  // For `hmac`.
  header?: string
  algorithm?: typeof HASHES[number]
  encoding?: typeof SIGNATURE_ENCODINGS[number]
  prefix?: string
  timestampHeader?: string
}

export interface Forward {
  url: string
  mode: 'proxy' | 'mirror'
}

/** How an endpoint answers. Stored as one document, so a new setting needs only a default here. It holds no signing secret. */
export interface EndpointSettings {
  responseEnabled: boolean
  responseStatus: number
  responseHeaders: HeaderMap | null
  responseBody: string | null
  responseDelayMs: number
  responseTemplate: boolean
  rules: Rule[]
  signature: SignatureSettings | null
  forward: Forward | null
  /** The hosts that the intercepting proxy tunnels to unopened. */
  tunnelHosts: string[]
  /** A list names more credentials than the built-in ones. */
  redact: boolean | string[]
  alerts: Alert[]
}

export const DEFAULT_SETTINGS: EndpointSettings = {
  responseEnabled: false,
  responseStatus: 200,
  responseHeaders: null,
  responseBody: null,
  responseDelayMs: 0,
  responseTemplate: false,
  rules: [],
  signature: null,
  forward: null,
  tunnelHosts: [],
  redact: false,
  alerts: [],
}

export interface EndpointChanges extends Partial<Omit<EndpointSettings, 'signature'>> {
  name?: string | null
  friendlyId?: string
  /** Without a secret, the one that is stored stays. */
  signature?: Omit<SignatureSettings, 'enforce'> & { secret?: string, enforce?: boolean } | null
  ruleCounts?: number[]
}

/** What a request is answered with when no rule decides. */
export function usualAction(settings: EndpointSettings): RespondAction {
  const { responseStatus: status, responseHeaders: headers, responseBody: body, responseDelayMs: delayMs, responseTemplate: template } = settings
  return settings.responseEnabled ? { type: 'respond', status, headers, body, delayMs, template } : { type: 'respond', status: 200, delayMs }
}

/** Nobody describes a response in order not to send it. */
export function enablingResponse<Changes extends EndpointChanges>(changes: Changes): Changes {
  return (changes.responseStatus ?? changes.responseHeaders ?? changes.responseBody ?? null) === null ? changes : { ...changes, responseEnabled: changes.responseEnabled ?? true }
}

/** In doubt such a rule applies, or a sender could get past it with padding. */
export function stopsRequests({ type }: Pick<Rule['action'], 'type'>): boolean {
  return type === 'hold' || type === 'deny'
}

export function isGate(action: Pick<Rule['action'], 'type'>): boolean {
  return action.type === 'hold' || action.type === 'approve' || action.type === 'deny'
}

export function ruleTitle(rule: Pick<Rule, 'name'>, index: number): string {
  return rule.name || `Rule ${index + 1}`
}
