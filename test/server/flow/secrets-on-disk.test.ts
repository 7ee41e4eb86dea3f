// Plants secrets in every place that a store keeps, under every encoding, and then reads the store's files.
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { commandLineOf } from '../../support/cli.ts'
import { holding, untilHeld } from '../../support/holds.ts'
import { asJson, toolCall } from '../../support/mcp.ts'
import { useProxy } from '../../support/proxy.ts'
import { deadReceiver, startReceiver } from '../../support/receiver.ts'
import { plantedSecret, secretsIn } from '../../support/secrets.ts'

const the = useProxy()

const typed = ({ contentType, body }) => ({ headers: { 'Content-Type': contentType }, body })
const answeringWith = ({ contentType, body }) => startReceiver(response => response.writeHead(200, { 'Content-Type': contentType }).end(body))
const inQuery = ({ body }) => `?data=${encodeURIComponent(body)}`

/** Each has a masking endpoint store what is planted. */
const PLACES = {
  'a body': (endpoint, planted) => endpoint.send(typed(planted)),
  'a compressed body': (endpoint, { contentType, body }) =>
    endpoint.send({ headers: { 'Content-Type': contentType, 'Content-Encoding': 'gzip' }, body: gzipSync(body) }),
  'a large body': (endpoint, { body }) => endpoint.send(asJson({ padding: 'x'.repeat(100_000), body })),
  'a query': (endpoint, planted) => endpoint.send({}, inQuery(planted)),
  'a header': (endpoint, planted) => endpoint.send({ headers: { Referer: `https://example.com/${inQuery(planted)}` } }),
  'a note': async (endpoint, { body }) => {
    const { route } = await endpoint.capture()
    await the.client.ok('PATCH', route, { note: body })
  },
  'an ingested request': (endpoint, { contentType, body }) =>
    endpoint.ingest(`POST / HTTP/1.1\r\nContent-Type: ${contentType}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`),
  'an imported request': (endpoint, { contentType, body }) => {
    const request = { method: 'POST', url: 'https://example.com/', headers: [], postData: { mimeType: contentType, text: body } }
    return the.client.ok('POST', `${endpoint.api}/import`, { log: { entries: [{ request }] } })
  },
  'a target\'s answer': async (endpoint, planted) => {
    await endpoint.patch({ forward: { url: (await answeringWith(planted)).url, mode: 'proxy' } })
    await endpoint.send()
  },
  'an answer that echoes it': async (endpoint, { secret }) => {
    await endpoint.patch({ forward: { url: (await answeringWith({ contentType: 'text/plain', body: `No ${secret} here` })).url, mode: 'proxy' } })
    await endpoint.send(asJson({ password: secret }))
  },
  'a mirror\'s queue': async (endpoint, planted) => {
    await endpoint.patch({ forward: { url: (await deadReceiver()).url, mode: 'mirror' } })
    await endpoint.send(typed(planted))
  },
  'an edit to a mirrored hold': async (endpoint, { body }) => {
    await endpoint.patch({ rules: [holding()], forward: { url: (await deadReceiver()).url, mode: 'mirror' } })
    const reply = endpoint.send()
    await (await untilHeld(the))[0].decide('approve', { request: { body } })
    await reply
  },
  'the reason for a denial': async (endpoint, { body }) => {
    await endpoint.patch({ rules: [holding()] })
    const reply = endpoint.send()
    await (await untilHeld(the))[0].decide('deny', { message: body })
    await reply
  },
  'a replay and its answer': async (endpoint, planted) => {
    const request = await endpoint.capture()
    await request.replay({ url: (await answeringWith(planted)).url, body: planted.body })
  },
  'a proxied exchange': async (endpoint, planted) => {
    const proxy = the.proxy.as(`${endpoint.friendlyId}:${the.key.key}`)
    await proxy.send((await answeringWith(planted)).url, { body: planted.body, headers: ['Content-Type', planted.contentType] })
  },
  'a tool\'s error': async (endpoint, { body }) => {
    const failure = { jsonrpc: '2.0', id: 1, result: { isError: true, content: [{ type: 'text', text: body }] } }
    const target = await answeringWith({ contentType: 'application/json', body: JSON.stringify(failure) })
    await endpoint.patch({ forward: { url: target.url, mode: 'proxy' } })
    await endpoint.send(asJson(toolCall('read')))
  },
}

const RUNS_PER_PLACE = 12

/** The notes and reasons that hold a planted body have limits of their own. */
const shortSecret = plantedSecret.filter(({ body }) => body.length <= 1000)

const isAnswered = ({ source, response }) => source === 'ingest' || Boolean(response)

function contentOf(folder) {
  const files = readdirSync(folder, { recursive: true }).map(name => join(folder, name))
  return Buffer.concat(files.filter(file => statSync(file).isFile()).map(file => readFileSync(file)))
}

function leaksAmong(planted, folder) {
  const leaked = secretsIn(contentOf(folder), planted.map(({ secret }) => secret))
  return planted.filter(({ secret }) => leaked.includes(secret)).map(({ description }) => description)
}

async function plant(place, settings, seed) {
  const planted = await fc.sample(shortSecret, { seed, numRuns: settings.redact ? RUNS_PER_PLACE : 1 })
  for (const one of planted) {
    const endpoint = await the.client.endpoint(settings)
    await PLACES[place](endpoint, one)
    await expect.poll(async () => isAnswered(await endpoint.latest())).toBe(true)
  }
  return planted
}

it.each(Object.keys(PLACES).map((place, index) => [place, index]))('leaves no secret on disk that was in %s', async (place, seed) => {
  expect(leaksAmong(await plant(place, { redact: true }, seed), the.server.folder)).toEqual([])
})

it('would find one that was not masked', async () => {
  expect(leaksAmong(await plant('a body', {}, 100), the.server.folder)).toHaveLength(1)
})

it('leaves no secret of a call or a result over stdio, on the server or in the wrapper\'s log', async () => {
  await the.endpoint.patch({ redact: true })
  const tapline = await commandLineOf(the.client)
  const planted = await fc.sample(shortSecret, { seed: 200, numRuns: 60 })
  const calls = planted.map(({ body, secret }, id) => toolCall('write', id % 2 === 0 ? { body } : { password: secret }, id))
  const echoing = ['sed', '-u', '-e', 's|"method":"tools/call","params"|"result"|', '-e', 's|"password"|"said"|']
  const input = calls.map(call => `${JSON.stringify(call)}\n`).join('')
  await tapline(['wrap', the.endpoint.id, '--log', 'calls.jsonl', '--', ...echoing], { input })

  await expect.poll(async () => (await the.endpoint.list('?limit=100')).filter(({ rpc }) => rpc.status === 'ok')).toHaveLength(60)
  expect(String(contentOf(tapline.home))).toContain('[redacted]')
  expect([leaksAmong(planted, the.server.folder), leaksAmong(planted, tapline.home)]).toEqual([[], []])
})
