import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { commandLine, failure } from '../support/cli.ts'
import { send } from '../support/client.ts'
import { startReceiver } from '../support/receiver.ts'
import { useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer()

const THEIRS = { name: 'Theirs', when: 'path:/theirs', action: { type: 'deny' } }
const ruleNames = async () => (await the.client.get(the.endpoint.api)).rules.map(({ name }) => name)

/** The command, on a way to the server where someone else adds a rule just ahead of its first PATCH. */
async function overtakenCommandLine() {
  let overtaking
  const relay = await startReceiver(async (response, { method, url, headers, body }) => {
    if (method === 'PATCH') await (overtaking ??= the.endpoint.patch({ rules: [THEIRS] }))
    const reply = await send(the.server.url + url, { method, headers, body }).catch(() => undefined)
    if (reply) response.writeHead(reply.status, reply.headers).end(reply.bytes)
  })
  return commandLine({ TAPLINE_URL: relay.url, TAPLINE_KEY: (await the.client.newKey()).key })
}

it('does not let apply undo a change that it did not plan for', async () => {
  const tapline = await overtakenCommandLine()
  const input = JSON.stringify({ endpoints: [{ friendlyId: the.endpoint.friendlyId, rules: [{ action: { type: 'drop' } }] }] })
  expect(await tapline(['apply', '-f', '-'], { input })).toMatchObject(failure(/just changed its rules/))
  expect(await ruleNames()).toEqual(['Theirs'])
})

it('adds an interceptor beside a rule that was saved at the same moment', async () => {
  const tapline = await overtakenCommandLine()
  writeFileSync(join(tapline.home, 'pass.mjs'), 'export default { match: "method:POST", handle() {} }')
  await tapline.start(['intercept', the.endpoint.friendlyId, 'pass.mjs']).saying(/Intercepting/)
  expect(await ruleNames()).toEqual(['Theirs', 'Interceptor: pass.mjs'])
})
