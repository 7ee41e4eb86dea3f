// The checks of an endpoint's settings that take more than a schema.
import { isDeepStrictEqual } from 'node:util'
import type { ApiPreview } from '#shared/api.ts'
import { ruleTitle, type EndpointChanges, type EndpointSettings, type Rule, type Template } from '#shared/endpoint-settings.ts'
import { fieldError } from '#shared/field-errors.ts'
import { headerMapToPairs, withheldWarnings } from '#shared/reply-headers.ts'
import { flawInRules } from '#shared/rules/check.ts'
import { findUnreached } from '#shared/rules/reach.ts'
import { loadOfRender } from '../analysis/analyst.ts'
import type { PlacedTemplate } from '../analysis/template.ts'
import { UNREADABLE_SECRET } from '../flow/verifier.ts'
import { Refusal, refuseFields } from '../base/errors.ts'
import { providers } from '../inspect/signatures/providers/index.ts'
import type { Endpoint, EndpointUpdate, StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import type { Services } from './services.ts'
import { pause } from '../base/time.ts'

/** A warning is not worth waiting for a slow name server. */
const GUARD_WAIT_MS = 1000

type Current = Pick<Endpoint, 'sessionId' | 'settings' | 'sealedSecret'>

/** Refuses changes that could not work, and seals a secret. */
export async function prepareUpdate(services: Services, current: Current, { signature, ...changes }: EndpointChanges): Promise<EndpointUpdate> {
  const flaw = flawInRules(changes.rules ?? [])
  if (flaw) throw refuseFields(400, flaw.message, [flaw.field])
  const templates = templatesOf({ ...current.settings, ...changes })
  if (templates.length > 0 && !isDeepStrictEqual(templates, templatesOf(current.settings))) {
    await services.promptAnalyst.run(current.sessionId, 'checkTemplates', templates)
  }
  // An endpoint that is fetched, given another rule and sent back still has the count of the rule that stood there.
  const isKnown = (rule: Rule): boolean => current.settings.rules.some(known => JSON.stringify(known) === JSON.stringify(rule))
  const { rules, ruleCounts } = changes
  if (rules && ruleCounts) changes.ruleCounts = rules.map((rule, index) => isKnown(rule) ? ruleCounts[index] ?? 0 : 0)
  return { ...changes, ...signature === undefined ? {} : sealSignature(services, current, signature) }
}

/** About what is accepted, but will not do what it seems to. */
export async function warningsAbout({ outbound }: Core, { responseHeaders, rules = [], forward, alerts = [] }: EndpointChanges): Promise<string[]> {
  const headers = [responseHeaders, ...rules.map(({ action }) => action.type === 'respond' ? action.headers : null)].flatMap(headerMapToPairs)
  const targets = [[forward?.url, 'Nothing will be forwarded'], ...alerts.map(({ notifyUrl }) => [notifyUrl, 'An alert will not be posted'])]
  const refusals = await Promise.all(targets.map(async ([url, consequence]) => {
    const refusal = url && await Promise.race([outbound.whyRefused(url), pause(GUARD_WAIT_MS).then(() => undefined)])
    return refusal ? [`${consequence}: ${refusal.message}`] : []
  }))
  const unreached = findUnreached(rules).flatMap(found => found?.warning ?? [])
  return [...withheldWarnings(headers), ...unreached, ...refusals.flat()]
}

/** What a template gives for a stored request. A part that is not given is the endpoint's own. */
export function previewTemplate({ promptAnalyst, clock }: Core, { settings }: Endpoint, request: StoredRequest, given: Template): Promise<ApiPreview> {
  const template = { headers: settings.responseHeaders, body: settings.responseBody, ...given }
  return promptAnalyst.run(request.sessionId, 'render', { template, request, now: clock() }, loadOfRender(request, template))
}

function templatesOf({ responseTemplate, responseHeaders: headers, responseBody: body, rules }: EndpointSettings): PlacedTemplate[] {
  const own = { place: 'In the response', paths: { headers: 'responseHeaders', body: 'responseBody' }, headers, body }
  const templates: PlacedTemplate[] = responseTemplate ? [own] : []
  for (const [index, rule] of rules.entries()) {
    const { action } = rule
    if (action.type !== 'respond' || !action.template) continue
    const place = `In rules.${index} (${ruleTitle(rule, index)})`
    const paths = { headers: `rules.${index}.action.headers`, body: `rules.${index}.action.body` }
    templates.push({ place, paths, headers: action.headers, body: action.body })
  }
  return templates
}

function badSecret(problem: string): Refusal {
  return refuseFields(400, `signature.secret ${problem}.`, [fieldError('signature.secret', problem)])
}

function sealSignature({ vault }: Services, { sessionId, settings, sealedSecret }: Current, given: Exclude<EndpointChanges['signature'], undefined>): EndpointUpdate {
  if (given === null) return { signature: null, sealedSecret: null }
  const { secret: newSecret, provider, enforce = settings.signature?.enforce ?? false, ...options } = given
  const signature = { provider, enforce, ...options }
  if (newSecret === undefined) {
    // Under another provider's rules, a handshake or a report could give the secret's work away.
    if (!sealedSecret || signature.provider !== settings.signature?.provider) throw badSecret('is missing. It can be left out only while the provider stays the same')
    if (JSON.stringify(signature) === JSON.stringify(settings.signature)) return {}
  }
  const secret = newSecret ?? vault.open(sessionId, sealedSecret ?? '')
  if (secret === undefined) throw new Refusal(400, UNREADABLE_SECRET)
  const flaw = providers[signature.provider].refuseSecret?.(secret)
  if (flaw) throw badSecret(flaw)
  return { signature, sealedSecret: vault.seal(sessionId, secret) }
}
