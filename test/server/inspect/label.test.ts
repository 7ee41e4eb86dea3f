import { expect, it } from 'vitest'
import { labelOf } from '#server/inspect/label.ts'

it.each([
  [{ 'X-GitHub-Event': 'push' }, '{"ref":"main"}', 'GitHub · push'],
  [{ 'X-GitHub-Event': 'issues' }, '{\n  "action": "opened"}', 'GitHub · issues.opened'],
  [{ 'X-GitHub-Event': 'push', 'X-Gitea-Event': 'push' }, '', 'Gitea · push'],
  [{ 'Stripe-Signature': 't=1' }, '{"data":{"type":"card"},"type":"invoice.paid"}', 'Stripe · invoice.paid'],
  [{ 'Stripe-Signature': 't=1' }, 'null', 'Stripe'],
  [{ 'X-Slack-Signature': 'v0' }, '{"type":"event_callback","event":{"type":"app_mention"}}', 'Slack · app_mention'],
  [{ 'X-Slack-Signature': 'v0' }, 'token=a&command=%2Fweather', 'Slack · /weather'],
  [{ 'X-Shopify-Topic': 'x'.repeat(500) }, '', `Shopify · ${'x'.repeat(70)}`],
  [{}, '{"event":"user.created"}', 'user.created'],
  [{}, '{"id":1}', undefined],
])('labels %# by what its sender says', (headers, body, label) => {
  expect(labelOf(Object.entries(headers), Buffer.from(body))).toBe(label)
})
