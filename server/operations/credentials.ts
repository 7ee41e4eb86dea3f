// Hides the credentials in an endpoint's settings, and their copies in its deliveries, from callers who may only read.
// A key in a URL or a header can have any name and any shape, so these are masked by place and not by pattern.
import { isGate, type EndpointSettings, type MessageEdits, type Rule } from '#shared/endpoint-settings.ts'
import type { HeaderPairs } from '#shared/headers.ts'
import { MASK, Redactor } from '#shared/redact.ts'
import type { HeaderMap } from '#shared/reply-headers.ts'
import type { Delivery, StoredRequest } from '../base/model.ts'
import type { Actor } from '../identity/actor.ts'
import { can } from '../identity/permissions.ts'

/** Tapline sets these on what it sends, and they hold nothing of the settings but the target's host. */
const OWN_HEADERS = new Set(['host', 'via', 'connection', 'content-length', 'transfer-encoding'])

/** A shorter word, such as "hooks", is no key, and masking it would garble the target's answer. */
const MIN_ECHO_LENGTH = 8

export function visibleSettings(actor: Actor, settings: EndpointSettings): EndpointSettings {
  if (can(actor, 'credentials.read')) return settings
  const { forward, signature, alerts, rules, responseHeaders } = settings
  return {
    ...settings,
    forward: forward && { ...forward, url: maskUrl(forward.url) },
    signature: signature && { ...signature, verifyToken: signature.verifyToken && MASK },
    alerts: alerts.map(alert => ({ ...alert, notifyUrl: alert.notifyUrl && maskUrl(alert.notifyUrl) })),
    rules: rules.map(maskRule),
    responseHeaders: responseHeaders && redactHeaders(responseHeaders),
  }
}

/** It goes by the stored request and not by the settings, which may have changed since the delivery. */
export function visibleDelivery(actor: Actor, request: StoredRequest, delivery: Delivery): Delivery {
  if (can(actor, 'credentials.read')) return delivery
  const isAdded = addedHeaderTest(request)
  const redactor = echoRedactor(request, delivery)
  const { url, rawHeaders, error, response } = delivery
  return {
    ...delivery,
    url: url === request.url ? url : maskUrl(url),
    rawHeaders: rawHeaders.map(header => isAdded(header) ? [header[0], MASK] : header),
    error: error && redactor.text(error),
    response: response && { ...response, rawHeaders: redactor.headers(response.rawHeaders) },
  }
}

/** Masks what the delivery added to the request where a target repeats it, as in "Cannot POST /hooks/<key>". */
export function echoRedactor(request: StoredRequest, delivery: Delivery): Redactor {
  const path = delivery.url.replace(/^\w+:\/\/[^/?#]*/, '')
  const addedValues = delivery.rawHeaders.filter(addedHeaderTest(request)).map(([, value]) => value)
  const ownWords = new Set(wordsOf(request.url))
  const addedWords = [path, ...addedValues].flatMap(wordsOf).filter(word => !ownWords.has(word))
  return new Redactor([], { known: addedWords.filter(word => word.length >= MIN_ECHO_LENGTH) })
}

function wordsOf(text: string): string[] {
  return text.split(/[^\w.~-]+/)
}

function addedHeaderTest(request: StoredRequest): (header: HeaderPairs[number]) => boolean {
  const lineOf = ([name, value]: HeaderPairs[number]): string => `${name.toLowerCase()}:${value}`
  const stored = new Set(request.rawHeaders.map(lineOf))
  return header => !stored.has(lineOf(header)) && !OWN_HEADERS.has(header[0].toLowerCase())
}

/** The origin stays, because it says where requests go. A rewrite's URL can be a path alone. */
function maskUrl(url: string): string {
  const parsed = URL.parse(url)
  if (!parsed?.host) return url === '/' ? url : `/${MASK}`
  return parsed.href === `${parsed.origin}/` ? url : `${parsed.origin}/${MASK}`
}

function maskRule(rule: Rule): Rule {
  const { action } = rule
  // "tapline wrap" judges these itself, and with a masked filter would let a call pass that is to be denied.
  if (isGate(action)) return rule
  return { ...rule, when: new Redactor().text(rule.when), action: maskAction(action) }
}

function maskAction(action: Rule['action']): Rule['action'] {
  if (action.type === 'respond') return { ...action, headers: action.headers && redactHeaders(action.headers) }
  if (action.type !== 'rewrite') return action
  const { request, response } = action
  return {
    ...action,
    request: request && { ...maskEdits(request), url: request.url && maskUrl(request.url) },
    response: response && maskEdits(response),
  }
}

function maskEdits<Edits extends MessageEdits>(edits: Edits): Edits {
  const { headers, body } = edits
  // Null stays, because it removes the header.
  const masked = Object.entries(headers ?? {}).map(([name, values]) => [name, values && MASK])
  return { ...edits, headers: headers && Object.fromEntries(masked), body: body && MASK }
}

/** An answer goes to every sender, so only what is recognisably a credential is masked in its headers. */
function redactHeaders(headers: HeaderMap): HeaderMap {
  const redactor = new Redactor()
  const redact = (name: string, value: string): string => redactor.headers([[name, value]])[0]?.[1] ?? MASK
  return Object.fromEntries(Object.entries(headers).map(([name, values]) =>
    [name, Array.isArray(values) ? values.map(value => redact(name, value)) : redact(name, values)]))
}
