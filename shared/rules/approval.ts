// Where a preset that asks for approval goes among an endpoint's rules, so that it is really asked.
import type { Rule } from '../endpoint-settings.ts'
import { compileFilter } from '../filter/match.ts'
import { parseFilter } from '../filter/parse.ts'
import type { Subject } from '../filter/subject.ts'
import { CAPTURE_PREFIX } from '../capture-url.ts'
import type { Rpc } from '../rpc.ts'

export interface CountedRules {
  rules: Rule[]
  ruleCounts: number[]
}

export interface Approval {
  rule: Rule & { name: string }
  /** The kind and the methods of the messages that it holds. */
  kind: Rpc['kind']
  methods: string[]
}

/**
 * Puts the rule ahead of any that would take a call whatever its tool, or would pass one on rewritten.
 * A rule for a particular tool, such as one that Always added, keeps its place. So does the rule, if it is there and early enough.
 */
export function withApproval(current: CountedRules, approval: Approval): CountedRules {
  const { rules, ruleCounts } = current
  const calls = approval.methods.map(method => anyCall(approval.kind, method))
  const ownIndex = rules.findIndex(({ name }) => name === approval.rule.name)
  const firstInTheWay = rules.findIndex((rule, index) => index === ownIndex || isInTheWay(rule, calls))
  const place = firstInTheWay === -1 ? rules.length : firstInTheWay
  if (place === ownIndex) return { rules, ruleCounts }

  const others = withoutApproval(current, approval)
  return {
    rules: others.rules.toSpliced(place, 0, rules[ownIndex] ?? approval.rule),
    ruleCounts: others.ruleCounts.toSpliced(place, 0, ruleCounts[ownIndex] ?? 0),
  }
}

export function withoutApproval({ rules, ruleCounts }: CountedRules, approval: Approval): CountedRules {
  const isOther = (_: unknown, index: number): boolean => rules[index]?.name !== approval.rule.name
  return { rules: rules.filter(isOther), ruleCounts: ruleCounts.filter(isOther) }
}

function isInTheWay({ when, action }: Rule, calls: Subject[]): boolean {
  if (action.type === 'rewrite') return true
  const matcher = compileFilter(parseFilter(when), Date.now())
  return calls.some(call => matcher(call, { text: '{}', searchable: [], fields: [] }))
}

/** A call with nothing particular about it. */
function anyCall(kind: Rpc['kind'], method: string): Subject {
  const party = { from: 'client', client: null, protocolVersion: null, conversation: null } as const
  return {
    method: 'POST',
    url: CAPTURE_PREFIX,
    rawHeaders: [['Content-Type', 'application/json']],
    trailers: [],
    createdAt: Date.now(),
    clientIp: '',
    remoteIp: '',
    source: 'capture',
    outcome: 'complete',
    body: { length: 2 },
    response: null,
    rpc: { kind, method, id: null, tool: '', status: 'pending', errorCode: null, ...party },
  }
}
