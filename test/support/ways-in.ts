// Every way by which a JSON-RPC message can reach the flow, each in front of a target that behaves the same.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { commandLineOf } from './cli.ts'
import { asJson } from './mcp.ts'
import { startReceiver } from './receiver.ts'
import { scratchFolder } from './scratch.ts'

/** The target gives a call's parameters back as its result, with a password under a harmless name. */
const REPLACEMENTS = [['"method":"tools/call","params"', '"result"'], ['"password"', '"said"']]

const answerTo = text => REPLACEMENTS.reduce((answer, [from, to]) => answer.replaceAll(from, to), text)

async function httpTarget() {
  const target = await startReceiver((response, { body }) => response.writeHead(200, { 'Content-Type': 'application/json' }).end(answerTo(String(body))))
  return { url: target.url, reached: () => target.received.map(({ body }) => String(body)) }
}

const viaCaptureUrl = endpoint => async message => (await endpoint.send(asJson(message))).text

async function forwarding({ endpoint }, settings, mode) {
  const { url, reached } = await httpTarget()
  await endpoint.patch({ ...settings, forward: { url, mode } })
  return { send: viaCaptureUrl(endpoint), reached }
}

/**
 * `open` takes a tenant of `useProxy` and the endpoint's settings. It gives `send`, which resolves with the text that
 * the sender gets, and `reached`, the messages that the target has got.
 */
export const WAYS_IN = [
  {
    name: 'a capture URL',
    hasTarget: false,
    async open({ endpoint }, settings) {
      await endpoint.patch(settings)
      return { send: viaCaptureUrl(endpoint), reached: () => [] }
    },
  },
  { name: 'a capture URL that forwards', hasTarget: true, open: (tenant, settings) => forwarding(tenant, settings, 'proxy') },
  { name: 'a capture URL that mirrors', hasTarget: true, open: (tenant, settings) => forwarding(tenant, settings, 'mirror') },
  {
    name: 'the proxy',
    hasTarget: true,
    async open({ endpoint, proxy }, settings) {
      const { url, reached } = await httpTarget()
      await endpoint.patch(settings)
      const send = async message => (await proxy.send(url, { body: JSON.stringify(message), headers: ['Content-Type', 'application/json'] })).text
      return { send, reached }
    },
  },
  {
    name: 'stdio',
    hasTarget: true,
    async open({ client, endpoint }, settings) {
      await endpoint.patch(settings)
      const [tapline, copy] = [await commandLineOf(client), join(scratchFolder(), 'reached')]
      const target = ['sh', '-c', `tee -a ${copy} | sed -u ${REPLACEMENTS.map(([from, to]) => `-e 's|${from}|${to}|g'`).join(' ')}`]
      const wrap = tapline.start(['wrap', endpoint.id, '--', ...target], { input: null })
      return {
        async send(message) {
          const before = wrap.out.length
          wrap.child.stdin.write(`${JSON.stringify(message)}\n`)
          while (!wrap.out.slice(before).includes('\n') && wrap.code === undefined) await new Promise(resolve => setTimeout(resolve, 10))
          return wrap.out.slice(before)
        },
        reached: () => existsSync(copy) ? readFileSync(copy, 'utf8').split('\n').filter(Boolean) : [],
      }
    },
  },
]
