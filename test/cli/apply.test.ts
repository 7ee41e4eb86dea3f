import { beforeEach, expect, it } from 'vitest'
import { commandLineOf, failure } from '../support/cli.ts'
import { send } from '../support/client.ts'
import { hmac } from '../support/providers.ts'
import { ownServer, useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer()
let tapline
beforeEach(async () => {
  tapline = await commandLineOf(the.client)
})

const fileFor = name => `
endpoints:
  - friendlyId: ${name}
    name: Orders é
    responseStatus: 202
    responseHeaders: { X-A: [1, two] }
    responseBody: |
      \${NOT_A_VARIABLE}
    rules:
      - { times: 1, action: { type: respond, status: 500 } }
    signature: { provider: github, secret: "\${HOOK_SECRET}", enforce: true }
`
const apply = (input, ...args) => tapline(['apply', '-f', '-', ...args], { input, env: { HOOK_SECRET: 's3' } })
const deliver = name => send(`${the.server.url}/api/payload/${name}`, { method: 'POST', body: 'x', headers: { 'X-Hub-Signature-256': `sha256=${hmac('x', { key: 's3' })}` } })

it('creates, then changes nothing, then resets what the file no longer says', async () => {
  expect((await apply(fileFor('applied'))).out).toBe('created\tapplied\t\n')
  expect((await deliver('applied')).status).toBe(500)
  expect((await apply(fileFor('applied'))).out).toBe('unchanged\tapplied\t\n')
  expect(await deliver('applied')).toMatchObject({ status: 202, text: '${NOT_A_VARIABLE}\n', headers: { 'x-a': '1, two' } })

  const json = JSON.stringify({ endpoints: [{ friendlyId: 'applied', name: 'Orders é', responseStatus: 201 }] }, undefined, '\t')
  expect((await apply(json, '--json')).json).toEqual([{ endpoint: 'applied', action: 'updated', fields: ['responseStatus', 'responseHeaders', 'responseBody', 'rules', 'signature'] }])
  expect(await send(`${the.server.url}/api/payload/applied`)).toMatchObject({ status: 201, text: '' })
})

it('takes back what ls prints, here and on another server', async () => {
  await apply(fileFor('printed'))
  await the.endpoint.patch({ status: 404, body: 'off\r\n\x1B \u202E\n\n', forward: { url: the.endpoint.payloadUrl, mode: 'mirror' } })
  const { out } = await tapline(['ls', '--yaml'])
  expect(out).not.toContain('s3')
  expect(await apply(out, '--json')).toMatchObject({ json: [{ action: 'unchanged' }, { action: 'unchanged' }], err: expect.stringMatching(/PRINTED_SECRET is not set, so the stored secret stays/) })

  await the.endpoint.patch({ forward: null })
  const [printed, other] = [(await tapline(['ls', '--yaml'])).out, await commandLineOf((await ownServer()).client)]
  expect(await other(['apply', '-f', '-'], { input: printed })).toMatchObject(failure(/Set the variable PRINTED_SECRET. Nothing has changed/))
  await other(['apply', '-f', '-', '--prune'], { input: printed, env: { PRINTED_SECRET: 's3' } })
  expect((await other(['ls', '--yaml'])).out).toBe(printed)
})

it('deletes only when told to, and nothing in a dry run', async () => {
  const names = async () => (await the.client.get('/api/token')).map(({ friendlyId }) => friendlyId)
  expect((await apply(fileFor('pruning'), '--prune', '--dry-run')).out).toBe(`created\tpruning\t\ndeleted\t${the.endpoint.friendlyId}\t\n`)
  expect(await names()).toEqual([the.endpoint.friendlyId])
  await apply(Buffer.from(`\uFEFF${fileFor('pruning').replaceAll('\n', '\r\n')}`, 'utf16le'))
  expect(await names()).toHaveLength(2)
  expect((await apply(fileFor('pruning'), '--prune')).out).toMatch(/^unchanged/)
  expect(await names()).toEqual(['pruning'])
})

it.each([
  ['  - friendlyId: second\n    responseStatus: 99', /line 4: responseStatus must be a whole number/],
  ['  - friendlyId: second\n    stauts: 200', /line 3: Unknown field "stauts"/],
  ['  - friendlyId: second\n    rules: [{when: "nope:1", action: {type: drop}}]', /line 4: In rules.0.when/],
  ['  - friendlyId: second\n    status: 200', /line 4: write "responseStatus" for "status"/],
  ['  - friendlyId: first', /line 3: first is named twice/],
  ['  - name: x', /line 3: this endpoint has no friendlyId/],
  ['  - friendlyId: [', /line 3: /],
  ['---\nendpoints: []', /second document/],
])('changes nothing for a mistake in a later endpoint: %j', async (rest, message) => {
  expect(await apply(`endpoints:\n  - friendlyId: first\n${rest}`)).toMatchObject(failure(message))
  expect(await the.client.get('/api/token')).toHaveLength(1)
})

it('refuses a file in a legacy encoding', async () => {
  expect(await apply(Buffer.from('endpoints: [{friendlyId: cafe, name: Café}]', 'latin1'))).toMatchObject(failure(/Save it as UTF-8/))
})

it('does not take an empty file for a wish to delete everything', async () => {
  expect(await apply('', '--prune')).toMatchObject(failure(/must have a list of "endpoints"/))
})
