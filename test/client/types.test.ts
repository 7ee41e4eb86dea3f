import { spawnSync } from 'node:child_process'
import { cpSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { scratchFolder } from '../support/scratch.ts'
import { cleanEnvironment, ROOT } from '../support/server.ts'

const USE = `
import { Tapline, type CapturedRequest, type Delivery, type Replay, type Rule } from 'tapline/client'

const tapline = new Tapline()
const endpoint = await tapline.createEndpoint({ responseStatus: 202 })
const request: CapturedRequest = await endpoint.waitFor()
const replay: Replay = { url: 'http://127.0.0.1', headers: { A: null } }
const delivery: Delivery = await request.replay(replay)
export const rules: Rule[] = endpoint.details.rules
export const headers: [string, string][] = delivery.request.rawHeaders
export const tool: string | null | undefined = request.rpc?.tool

const params = { token: 'a' }
export const queued: number = (await tapline.api.invoke('GET /api/token/{token}/mirror', { params })).queued
await tapline.api.invoke('GET /api/token/{token}/requests', { params, query: { limit: 1 } })
await tapline.api.json<{ id: string }>('GET', '/api/session')

// @ts-expect-error A seq is a number.
export const seq: string = request.seq
// @ts-expect-error There is no such route.
await tapline.api.invoke('GET /api/tokens')
// @ts-expect-error The path has a parameter.
await tapline.api.invoke('GET /api/token/{token}')
// @ts-expect-error A key needs a name.
await tapline.api.invoke('POST /api/keys', { json: { readOnly: true } })
// @ts-expect-error There is no such format.
await tapline.api.open('GET /api/token/{token}/export', { params, query: { format: 'xml' } })
// @ts-expect-error The reply has no such field.
void (await tapline.api.invoke('GET /api/session')).name
// @ts-expect-error A wait can end without a request.
void (await tapline.api.invoke('GET /api/token/{token}/wait', { params })).id
`

it('has types that check a program in a project without any other package', () => {
  const project = scratchFolder()
  for (const path of ['package.json', '.output/client']) {
    cpSync(join(ROOT, path), join(project, 'node_modules/tapline', path), { recursive: true })
  }
  writeFileSync(join(project, 'use.mts'), USE)

  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc')
  const options = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022']
  const { status, stdout } = spawnSync(process.execPath, [tsc, ...options, 'use.mts'], {
    cwd: project,
    env: cleanEnvironment(),
    encoding: 'utf8',
  })
  expect([status, stdout]).toEqual([0, ''])
})
