import { expect, it } from 'vitest'
import { explainFilter } from '#shared/filter/explain.ts'
import { parseFilter } from '#shared/filter/parse.ts'
import { HOOK_APPROVAL, TOOL_CALL_APPROVAL } from '#shared/rule-presets.ts'
import { withApproval } from '#shared/rules/approval.ts'
import { findUnreached } from '#shared/rules/reach.ts'
import { range } from '../support/client.ts'

const rule = (when, type = 'respond', more = {}) => ({ when, action: { type }, ...more })
const behind = (...rules) => findUnreached(rules).at(-1)?.behind

it.each([
  ['', 'method:POST'],
  ['path:*', ''],
  ['path:/*', 'tool:x'],
  ['/api', 'method:GET'],
  ['method:post', 'method:POST path:/a'],
  ['path:/orders/*', 'path:/orders/1 OR path:/orders/*/items'],
  ['tool:a OR tool:b', 'tool:b json.x:1'],
  ['json.id:*', 'json.id:42'],
  ['-path:/a/b', '-path:/a/*'],
  ['card', '"Card declined"'],
])('finds that %j hides %j', (first, second) => {
  expect(behind(rule(first), rule(second))).toBe(0)
})

it.each([
  ['method:POST', ''],
  ['method:POST path:/a', 'method:POST'],
  ['path:/a', 'path:/A'],
  ['path:/a*a', 'path:/a'],
  ['path:/a/*', 'path:/a/1 OR path:/b'],
  ['json.a:*', 'json.b:1'],
  ['-path:/a/*', '-path:/a/b'],
  ['path:/x/', 'path:/x/i'],
  ['json.n:>5', 'json.n:>3'],
  ['nope:1', 'method:GET'],
])('does not take %j to hide %j', (first, second) => {
  expect(behind(rule(first), rule(second))).toBeUndefined()
})

it('lets requests past a rule that applies only at times', () => {
  const limits = [{ times: 2 }, { probability: 0.5 }, { probability: 1 }]
  expect(limits.map(limit => behind(rule('', 'respond', limit), rule('')))).toEqual([undefined, undefined, 0])
})

it('does not say that a hold is never reached where stdio still reaches it', () => {
  const warningBehind = type => findUnreached([rule('', type), rule('tool:x', 'hold')])[1].warning
  expect(warningBehind('respond')).toMatch(/^“Rule 2” is never reached at the capture URL, because “Rule 1”/)
  expect(warningBehind('approve')).toMatch(/^“Rule 2” is never reached, because “Rule 1”/)
})

it('gives up on filters that would take exponential time to compare', () => {
  const nested = name => range(30).reduce((inner, n) => `(${name}${n} ${n % 2 ? 'OR' : ''} ${inner})`, name)
  const startedAt = performance.now()
  findUnreached(range(60).map(n => rule(nested(`w${n}x`))))
  expect(performance.now() - startedAt).toBeLessThan(2000)
})

it.each([
  ['', 'Matches every request.', []],
  ['path:/orders/', 'Matches if the path has a match for the regex "orders".', [/is a regex.*path:"\/orders\/"/]],
  ['path:"/orders/"', 'Matches if the path is "/orders/".', []],
  ['path:orders*', 'Matches if the path begins with "orders".', [/begins with a slash/]],
  ['/api', 'Matches if the text "/api" is anywhere in the URL, headers or body.', [/in the capture URL itself.*path:\/api\*/]],
  [
    'method:POST (json.total:>100 OR -header.x-a:*)',
    'Matches if the method is "POST" and (the JSON value total is more than 100 or it is not so that the header x-a is there, with any value).',
    [],
  ],
])('says how %j is read', (filter, reading, cautions) => {
  expect(explainFilter(parseFilter(filter), 0)).toEqual({ reading, cautions: cautions.map(caution => expect.stringMatching(caution)) })
})

it.each([
  ['a catch-all', [rule('')], 0],
  ['a rule for every POST', [rule('path:/health'), rule('method:POST', 'approve')], 1],
  ['a rule that takes some calls by chance', [rule('', 'respond', { probability: 0.1 })], 0],
  ['a rewrite of one tool', [rule('tool:x', 'rewrite')], 0],
  ['no rule for a particular call', [rule('fingerprint:abc', 'approve'), rule('tool:rm', 'deny'), rule('')], 2],
])('puts an approval ahead of %s', (_, rules, place) => {
  for (const approval of [TOOL_CALL_APPROVAL, HOOK_APPROVAL]) {
    const ruleCounts = rules.map(() => 7)
    expect(withApproval({ rules, ruleCounts }, approval))
      .toEqual({ rules: rules.toSpliced(place, 0, approval.rule), ruleCounts: ruleCounts.toSpliced(place, 0, 0) })
  }
})

it('moves an approval that is hidden, with the edits that it has', () => {
  const edited = { ...HOOK_APPROVAL.rule, when: 'rpc:PreToolUse' }
  expect(withApproval({ rules: [rule(''), edited], ruleCounts: [1, 2] }, HOOK_APPROVAL))
    .toEqual({ rules: [edited, rule('')], ruleCounts: [2, 1] })
})
