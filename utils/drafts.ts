// Responses and rules as their forms hold them.
import type { RespondAction, Rule } from '#shared/endpoint-settings.ts'
import { fromHeaderLines, toHeaderLines, toHeaderMap } from '#shared/header-lines.ts'
import { headerMapToPairs } from '#shared/reply-headers.ts'

export interface ResponseDraft {
  status: number
  headers: string
  body: string
  delayMs: number | undefined
  template: boolean
}

export interface RuleDraft {
  key: symbol
  name: string
  when: string
  times: number | undefined
  percent: number | undefined
  type: Rule['action']['type']
  response: ResponseDraft
  /** How many of its `times` the saved rule has used. */
  used: number
}

export function toResponseDraft({ status = 200, headers, body, delayMs, template = false }: Partial<Omit<RespondAction, 'type'>>): ResponseDraft {
  return { status, headers: toHeaderLines(headerMapToPairs(headers)), body: body ?? '', delayMs: delayMs || undefined, template }
}

export function fromResponseDraft({ status, headers, body, delayMs, template }: ResponseDraft): Required<RespondAction> {
  return { type: 'respond', status, headers: toHeaderMap(fromHeaderLines(headers)), body: body || null, delayMs: delayMs ?? 0, template }
}

export function toRuleDraft({ name = '', when, times, probability, action }: Rule, used = 0): RuleDraft {
  const percent = probability && Number((probability * 100).toPrecision(12))
  return { key: Symbol(name), name, when, times, percent, type: action.type, response: toResponseDraft(action), used }
}

export function fromRuleDraft({ name, when, times, percent, type, response }: RuleDraft): Rule {
  return {
    name: name || undefined,
    when,
    times,
    probability: percent && Number((percent / 100).toPrecision(12)),
    action: type === 'drop' ? { type, delayMs: response.delayMs } : fromResponseDraft(response),
  }
}
