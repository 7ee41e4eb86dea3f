// Responses and rules as their forms hold them.
import type { HoldAction, RequestEdits, RespondAction, ResponseEdits, Rule } from '#shared/endpoint-settings.ts'
import { fromHeaderLines, toHeaderLines, toHeaderMap } from '#shared/header-lines.ts'
import { headerMapToPairs } from '#shared/reply-headers.ts'

export interface ResponseDraft {
  status: number
  headers: string
  body: string
  delayMs: number | undefined
  template: boolean
}

export interface EditsDraft {
  url: string
  method: string
  status: number | undefined
  /** One on each line. "-Name" removes one. */
  headers: string
  replacesBody: boolean
  body: string
}

export interface RuleDraft {
  name: string
  when: string
  times: number | undefined
  percent: number | undefined
  type: Rule['action']['type']
  response: ResponseDraft
  edits: Record<'request' | 'response', EditsDraft>
  hold: Omit<HoldAction, 'type' | 'timeoutMs'> & { seconds: number }
  /** For `deny`. */
  message: string
  /** The action as it came. One that the form has no fields for is saved again as it is. */
  saved: Rule['action']
  /** How many of its `times` the saved rule has used. */
  used: number
}

export function toResponseDraft({ status = 200, headers, body, delayMs, template = false }: Partial<Omit<RespondAction, 'type'>>): ResponseDraft {
  return { status, headers: toHeaderLines(headerMapToPairs(headers)), body: body ?? '', delayMs: delayMs || undefined, template }
}

/** A line that is no header is reported at `headersPath`. */
export function fromResponseDraft(draft: ResponseDraft, headersPath = 'headers'): Required<RespondAction> {
  const { status, body, delayMs, template } = draft
  const pairs = readField(headersPath, () => fromHeaderLines(draft.headers))
  return { type: 'respond', status, headers: toHeaderMap(pairs), body: body || null, delayMs: delayMs ?? 0, template }
}

export function toRuleDraft({ name = '', when, times, probability, action }: Rule, used = 0): RuleDraft {
  const percent = probability && Number((probability * 100).toPrecision(12))
  const { request, response } = action.type === 'rewrite' ? action : {}
  const edits = { request: toEditsDraft(request), response: toEditsDraft(response) }
  const { timeoutMs = 300_000, onTimeout = 'deny', quiet } = action.type === 'hold' ? action : {}
  const answer = toResponseDraft(action.type === 'respond' || action.type === 'drop' ? action : {})
  const message = action.type === 'deny' ? action.message ?? '' : ''
  const hold = { seconds: timeoutMs / 1000, onTimeout, quiet }
  return { name, when, times, percent, type: action.type, response: answer, edits, hold, message, saved: action, used }
}

/** `path` is the rule's place in the settings, for errors. */
export function fromRuleDraft(draft: RuleDraft, path: string): Rule {
  const { name, when, times, percent } = draft
  const probability = percent && Number((percent / 100).toPrecision(12))
  return { name: name || undefined, when, times, probability, action: actionOf(draft, `${path}.action`) }
}

function actionOf({ type, response, edits, hold: { seconds, ...hold }, message, saved }: RuleDraft, path: string): Rule['action'] {
  switch (type) {
    case 'respond': return fromResponseDraft(response, `${path}.headers`)
    case 'drop': return { type, delayMs: response.delayMs }
    case 'rewrite': return {
      type,
      request: readField(`${path}.request.headers`, () => fromEditsDraft(edits.request)),
      response: readField(`${path}.response.headers`, () => fromEditsDraft(edits.response)),
    }
    case 'hold': return { type, timeoutMs: Math.round(seconds * 1000), ...hold }
    case 'approve': return { type }
    case 'deny': return { type, message: message || undefined }
    default: return saved
  }
}

export function toEditsDraft({ url = '', method = '', status, headers = {}, body }: RequestEdits & ResponseEdits = {}): EditsDraft {
  const lines = Object.entries(headers).map(([name, values]) => values === null ? `-${name}` : toHeaderLines(headerMapToPairs({ [name]: values })))
  return { url, method, status, headers: lines.join('\n'), replacesBody: body !== undefined, body: body ?? '' }
}

/** Undefined if it changes nothing. */
export function fromEditsDraft({ url, method, status, headers: lines, replacesBody, body }: EditsDraft): (RequestEdits & ResponseEdits) | undefined {
  const removal = /^\s*-([^\s:]+)\s*$/gm
  const headers = { ...Object.fromEntries([...lines.matchAll(removal)].map(([, name]) => [name, null])), ...toHeaderMap(fromHeaderLines(lines.replace(removal, ''))) }
  const edits = { url: url.trim() || undefined, method: method.trim() || undefined, status, headers: Object.keys(headers).length > 0 ? headers : undefined, body: replacesBody ? body : undefined }
  return Object.values(edits).some(edit => edit !== undefined) ? edits : undefined
}
