import { describe, expect, it } from 'vitest'
import { decidesHook } from '#shared/refusals.ts'
import { commandLine } from '../../support/cli.ts'
import { expectRefusal } from '../../support/client.ts'
import { holding, hookPayload, untilHeld } from '../../support/holds.ts'
import { asJson, connectMcp, CURRENT, matching, OLDER, overHttp, overSse, startMcpServer, toolCall, wrapped } from '../../support/mcp.ts'
import { useProxy } from '../../support/proxy.ts'
import { deadReceiver, LOOPBACK_ALLOWED } from '../../support/receiver.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

async function ask(request) {
  const reply = the.endpoint.send(request)
  return { reply, held: (await untilHeld(the))[0] }
}

describe.each([['HTTP', OLDER], ['HTTP', CURRENT], ['wrap', OLDER], ['wrap', CURRENT]])('the official client over %s, on revision %s', (transport, revision) => {
  it('has each call decided by itself: denied, edited, approved for good, or cancelled', async () => {
    await the.endpoint.patch({ forward: { url: (await startMcpServer()).url, mode: 'proxy' }, rules: [holding('tool:echo')] })
    const mcp = await connectMcp(transport === 'wrap' ? await wrapped(the.endpoint) : overHttp(the.endpoint.payloadUrl), revision)
    const giveUp = new AbortController()
    const [calls, held] = [[], []]
    for (const text of ['denied', 'edited', 'always', 'cancelled']) {
      calls.push(mcp.echo(text, {}, text === 'cancelled' ? { signal: giveUp.signal } : undefined).catch(() => 'gave up'))
      held.push((await untilHeld(the, calls.length)).at(-1))
    }
    expect((await mcp.callTool({ name: 'test_simple_text' })).content[0].text).toBe('Plain')

    giveUp.abort()
    await expect.poll(async () => (await held[3].now()).hold.state).toBe('abandoned')
    await held[2].decide('approve', { always: true })
    for (const [decision, more] of transport === 'wrap' ? [['approve', { request: { body: '{"id":' } }], ['respond', { response: { body: 'hello' } }], ['respond', { response: {} }]] : []) {
      expectRefusal(await held[1].decide(decision, more), 400, /must be a JSON-RPC message/)
    }
    await held[1].decide('approve', { request: { body: (await the.client.get(`${held[1].route}/body`)).text.replace('"edited"', '\n"changed"') } })
    await held[0].decide('deny', { message: 'Use the other one' })
    const said = text => ({ content: [{ type: 'text', text }] })
    expect([...await Promise.all(calls), await mcp.echo('always')]).toMatchObject([{ ...said('Denied: Use the other one'), isError: true }, said('changed'), said('always'), 'gave up', said('always')])
    await expect.poll(async () => (await the.endpoint.list(matching('tool:echo'))).map(({ rpc }) => rpc.failure ?? rpc.status)).toEqual(['ok', 'cancelled', 'ok', 'ok', 'denied'])
    const [delivery] = await the.client.get(`${held[1].route}/deliveries`)
    expect([delivery.kind, (await the.client.get(`${held[1].route}/deliveries/${delivery.id}/body`)).text]).toEqual(['rewrite', expect.stringContaining('"changed"')])
  })
})

describe('a client of the HTTP+SSE transport', () => {
  it.each([false, true])('gets a denial and an answer by hand on its own stream, with masks %s', async (redact) => {
    const { origin, calls } = await startMcpServer()
    const rules = [{ when: 'json.params.arguments.text:never', action: { type: 'deny', message: 'Never' } }, holding('tool:echo')]
    await the.endpoint.patch({ forward: { url: `${origin}/sse`, mode: 'proxy' }, rules, redact })
    const [mcp, other] = await Promise.all([0, 1].map(() => connectMcp(overSse(the.endpoint.payloadUrl), '2024-11-05')))
    const overheard = []
    other.onerror = error => overheard.push(error)
    expect(await mcp.echo('never')).toEqual({ content: [{ type: 'text', text: 'Denied: Never' }], isError: true })

    const asked = mcp.echo('ask')
    const [held] = await untilHeld(the)
    const result = { content: [{ type: 'text', text: 'By hand' }] }
    await held.decide('respond', { response: { body: JSON.stringify({ jsonrpc: '2.0', id: held.rpc.id, result }, undefined, 2) } })
    expect(await asked).toEqual(result)
    expect((await mcp.callTool({ name: 'test_simple_text' })).content[0].text).toBe('Plain')
    expect([calls, overheard]).toEqual([[], []])
    expect(await the.endpoint.list(matching('is:error'))).toMatchObject([{ rpc: { failure: 'denied' }, response: { status: 202 } }])
  })

  it('has its POST fail where its stream is out of reach', async () => {
    await the.endpoint.patch({ rules: [{ when: '', action: { type: 'deny' } }] })
    expect(await the.endpoint.send(asJson(toolCall('a')), '?sessionId=1')).toMatchObject({ status: 403, json: { result: { isError: true } } })
  })
})

describe('the intercepting proxy', () => {
  const through = useProxy()

  it('puts a denial in the stream of the HTTP+SSE transport, whatever the server calls its session', async () => {
    const origin = await through.origin('http', (_, response) =>
      response.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('event: endpoint\ndata: messages/17\n\n'))
    await through.endpoint.patch({ rules: [{ when: 'tool:a', action: { type: 'deny' } }] })
    const { sink, answer } = await through.proxy.open(`${origin.url}/v1/sse`)
    sink.end()
    let events = ''
    const { body } = await answer
    body.on('data', chunk => events += chunk)
    await expect.poll(() => events).toMatch(/endpoint/)
    expect((await through.proxy.send(`${origin.url}/v1/messages/17`, { body: JSON.stringify(toolCall('a')) })).status).toBe(202)
    await expect.poll(() => events).toMatch(/\n\nevent: message\ndata: .*"isError":true.*\n\n$/)
  })
})

describe('a denial', () => {
  const deny = when => the.endpoint.patch({ rules: [{ when, action: { type: 'deny' } }] })

  it('goes by the body, whatever the headers or the spelling say', async () => {
    await deny('tool:delete')
    const call = JSON.stringify(toolCall('delete'))
    for (const request of [
      asJson(call, { 'Mcp-Method': 'tools/list', 'Mcp-Name': 'read', 'Content-Type': 'text/plain' }),
      asJson(call.replace('jsonrpc', '\\u006asonrpc')),
      asJson(' '.repeat(400_000) + call),
      asJson({ padding: 'x'.repeat(400_000), ...toolCall('delete') }),
    ]) expect((await the.endpoint.send(request)).json).toMatchObject({ jsonrpc: '2.0', id: 1, result: { isError: true } })
    expect((await the.endpoint.send(asJson(toolCall('read'), { 'Mcp-Name': 'delete' }))).text).toBe('')
    for (const unreadable of [call.replace('{}', '{"n":NaN}'), Array.from({ length: 101 }, () => toolCall('read'))]) expect((await the.endpoint.send(asJson(unreadable))).status).toBe(403)
  })

  it('answers each request of a batch, with its id as it was sent', async () => {
    await deny('')
    const { text } = await the.endpoint.send(asJson('[{"jsonrpc":"2.0","method":"note"},{"jsonrpc":"2.0","id":12345678901234567891,"method":"resources/read"}]'))
    expect(text).toBe('[{"jsonrpc":"2.0","id":12345678901234567891,"error":{"code":403,"message":"This request was denied."}}]')
  })
})

describe.each([
  ['PermissionRequest', { decision: { behavior: 'allow' } }, message => ({ decision: { behavior: 'deny', message } })],
  ['PreToolUse', { permissionDecision: 'allow', permissionDecisionReason: 'Approved in Tapline.' }, reason => ({ permissionDecision: 'deny', permissionDecisionReason: reason })],
])('Claude Code\'s %s', (hookEventName, allowed, denied) => {
  const shaped = output => [200, 'application/json', { hookSpecificOutput: { hookEventName, ...output } }]
  const seen = ({ status, headers, json }) => [status, headers['content-type'], json]

  it('gets its own shape, with status 200, for an approval, a denial and a timeout', async () => {
    await the.endpoint.patch({ rules: [holding('', { timeoutMs: 3_600_000 })] })
    for (const [decision, output] of [['approve', allowed], ['deny', denied('Denied: Too risky')]]) {
      const { reply, held } = await ask(asJson(hookPayload(hookEventName)))
      expect(held.rpc).toMatchObject({ kind: 'hook', method: hookEventName, tool: 'Bash', conversation: 'abc123' })
      // Claude Code waits for 600 seconds.
      expect(Date.parse(held.hold.expiresAt) - Date.parse(held.createdAt)).toBeLessThan(600_000)
      await held.decide(decision, decision === 'deny' ? { message: 'Too risky' } : {})
      expect(seen(await reply)).toEqual(shaped(output))
    }
    await the.endpoint.patch({ rules: [holding('', { timeoutMs: 1 })] })
    expect(seen(await the.endpoint.send(asJson(hookPayload(hookEventName))))).toEqual(shaped(denied(expect.stringMatching(/in time/))))
  })

  it('is not answered with plain words, but may be left undecided on purpose', async () => {
    await the.endpoint.patch({ rules: [holding()] })
    const decision = JSON.stringify(shaped(denied('By hand'))[2])
    for (const response of [{ body: decision }, { body: '' }, { body: '{}' }, { status: 500, body: 'Broken' }]) {
      const { reply, held } = await ask(asJson(hookPayload(hookEventName)))
      expectRefusal(await held.decide('respond', { response: { body: 'No, do not' } }), 400, /carries no decision/)
      await held.decide('respond', { response })
      expect(await reply).toMatchObject({ status: response.status ?? 200, text: response.body })
    }
  })

  it('tells an answer that decides from one that does not', () => {
    const decision = shaped(denied('By hand'))[2]
    const forAnotherEvent = { hookSpecificOutput: { ...decision.hookSpecificOutput, hookEventName: 'Stop' } }
    const undecided = ['', 'No, do not', 'null', '{"decision":"deny"}', JSON.stringify(shaped({})[2]), JSON.stringify(forAnotherEvent)]
    const decided = [JSON.stringify(decision), '{"continue":false}']
    expect([...undecided, ...decided].filter(body => decidesHook(hookEventName, body))).toEqual(decided)
  })

  it('is passed on by "tapline hook", which needs no key, and approves nothing when the server is down', async () => {
    await the.endpoint.patch({ rules: [holding()] })
    const input = JSON.stringify(hookPayload(hookEventName))
    const asked = commandLine({ TAPLINE_URL: the.server.url })(['hook', the.endpoint.friendlyId], { input })
    const unheard = await commandLine()(['hook', (await deadReceiver()).url], { input })
    await (await untilHeld(the))[0].decide('approve')
    expect(await asked).toMatchObject({ code: 0, err: '', json: shaped(allowed)[2] })
    expect(unheard).toMatchObject(hookEventName === 'PreToolUse' ? { code: 0, json: shaped({ permissionDecision: 'ask' })[2] } : { code: 1, out: '', err: expect.stringMatching(/ECONNREFUSED/) })
  })
})

it('gives a hook its edited input, and approves one command for good, however it is described', async () => {
  await the.endpoint.patch({ rules: [holding()] })
  const bash = (input, more) => asJson({ ...hookPayload('PreToolUse', 'Bash', input), ...more })
  const edited = await ask(bash({ command: 'rm -rf /' }))
  expectRefusal(await edited.held.decide('approve', { request: { body: 'ls' } }), 400, /tool_input/)
  await edited.held.decide('approve', { request: { body: bash({ command: 'ls' }).body } })
  expect((await edited.reply).json.hookSpecificOutput.updatedInput).toEqual({ command: 'ls' })

  const { reply, held } = await ask(bash({ command: 'npm test', description: 'Test' }))
  await held.decide('approve', { always: true })
  await reply
  expect((await the.endpoint.send(bash({ description: 'Run the tests', command: 'npm test' }, { session_id: 'next' }))).json.hookSpecificOutput.permissionDecision).toBe('allow')
  for (const other of [bash({ command: 'npm test; rm -rf ~' }), bash({ command: 'npm test', dangerouslyDisableSandbox: true }), bash({ command: 'npm test' }, { cwd: '/elsewhere' })]) {
    const asked = await ask(other)
    await Promise.all([asked.held.decide('deny'), asked.reply])
  }
})

it('has "tapline hook" say why there is no decision', async () => {
  const hook = input => commandLine()(['hook', the.endpoint.payloadUrl], { input })
  expect(await hook(JSON.stringify(hookPayload('PreToolUse')))).toMatchObject({ code: 0, out: '', err: expect.stringMatching(/no hold rule/) })
  expect(await hook('nope')).toMatchObject({ code: 0, out: '', err: expect.stringMatching(/not the payload of a hook/) })
  expect(await hook(JSON.stringify(hookPayload('PostToolUse')))).toMatchObject({ code: 0, out: '', err: '' })
})
