import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type AddressInfo } from 'node:net'
import type { EndpointChanges, Rule } from '#shared/endpoint-settings.ts'
import { afterwards } from '../test/support/scratch.ts'
import { startBare } from './bare.ts'
import { tapline } from './capture.ts'
import { contest } from './contest.ts'
import { BODY } from './load.ts'
import { perSecond, type Figure } from './report.ts'

const SECRET = 'the benchmark\'s secret'

const failing = (when: string): Rule => ({ when, action: { type: 'respond', status: 500 } })

/** The load generator counts any status but 2xx as a failure. So a run passes only if every signature is valid and the fifth rule answers. */
const CHECKED: EndpointChanges = {
  responseEnabled: true,
  responseStatus: 500,
  signature: { provider: 'github', secret: SECRET, enforce: true },
  rules: [
    ...['method:DELETE', 'path:/orders/*', 'header.content-type:/xml$/', 'json.id:>100'].map(failing),
    { when: 'json.type:invoice.*', action: { type: 'respond', status: 202 } },
  ],
}

const templated = (responseBody: string, responseHeaders = {}): EndpointChanges =>
  ({ responseEnabled: true, responseTemplate: true, responseBody, responseHeaders })

const ONE_FIELD = templated('{"got": {{ json.id }}}')

/** A mock of an API, with filters, a condition, a loop and headers. */
const MOCK = templated(`{
  "id": {{ json.id | json }},
  "event": {{ json.type | split: "." | last | upcase | json }},
  "status": "{% if json.lines.size > 0 %}accepted{% else %}empty{% endif %}",
  "skus": [{% for line in json.lines limit: 5 %}{{ line.sku | json }}{% unless forloop.last %}, {% endunless %}{% endfor %}],
  "day": "{{ now | date: "%Y-%m-%d" }}",
  "client": {{ headers.user-agent | default: "unknown" | json }}
}`, { 'Content-Type': 'application/json', 'X-Request-Id': '{{ id }}', 'Location': '/invoices/{{ json.id }}' })

export async function answerRates(): Promise<Figure[]> {
  const { origin: target } = await startBare()
  const signature = { 'X-Hub-Signature-256': `sha256=${createHmac('sha256', SECRET).update(BODY).digest('hex')}` }
  const rates = await contest({
    plain: await tapline({}),
    checked: { ...await tapline({ settings: CHECKED }), headers: signature },
    templated: await tapline({ settings: ONE_FIELD }),
    mock: await tapline({ settings: MOCK }),
    stuck: await tapline({ settings: { forward: { url: await silentTarget(), mode: 'mirror' } } }),
    pipe: await startBare(target),
    proxy: await tapline({ settings: { forward: { url: target, mode: 'proxy' } } }),
  })
  const share = (name: string, rate: number, of: number, atLeast?: number): Figure => ({ name, value: rate / of, measured: `${perSecond(rate)} of ${perSecond(of)}`, atLeast })
  return [
    share('a signature and five rules, share of plain', rates.checked, rates.plain, 0.45),
    share('a template, share of plain', rates.templated, rates.plain, 0.5),
    share('a template with filters and a loop, share of plain', rates.mock, rates.plain, 0.3),
    share('mirroring to a silent target, share of plain', rates.stuck, rates.plain, 0.8),
    share('proxy mode, share of a bare pipe', rates.proxy, rates.pipe),
  ]
}

/** It accepts connections and never answers. */
async function silentTarget(): Promise<string> {
  const server = createServer(socket => socket.resume().on('error', () => socket.destroy())).listen(0, '127.0.0.1')
  afterwards(() => server.close())
  await once(server, 'listening')
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}
