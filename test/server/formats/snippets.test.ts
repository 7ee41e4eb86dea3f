import { execFileSync } from 'node:child_process'
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { expectRefusal } from '../../support/client.ts'
import { captureSample, SAMPLES } from '../../support/samples.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const RUNNERS = [['curl', 'sh', 'snippet.sh'], ['curl', 'bash', 'snippet.sh'], ['fetch', process.execPath, 'snippet.mjs'], ['python', 'python3', 'snippet.py']]
const ownHeaders = ({ rawHeaders }) => rawHeaders.filter(([name]) => !/^(?:host|content-length|connection|expect)$/i.test(name))

async function run(request, [format, program, file], query = '') {
  const folder = scratchFolder()
  const snippet = (await the.client.ok('GET', `${request.route}/snippet?format=${format}${query}`)).text
  const download = await the.client.ok('GET', `${request.route}/body/download`)
  writeFileSync(join(folder, /filename="(.*)"/.exec(download.headers['content-disposition'])[1]), download.bytes)
  writeFileSync(join(folder, file), snippet)
  execFileSync(program, [file], { cwd: folder, stdio: 'pipe' })
  expect(readdirSync(folder)).not.toContain('ran')
  expect(snippet, 'nothing in it can drive a terminal').not.toMatch(/[^\P{C}\n]/u)
  return snippet
}

describe.each(RUNNERS)('the %s snippet, run by %s,', (...runner) => {
  it.each(Object.entries(SAMPLES))('sends %s again', async (_, sample) => {
    const original = await captureSample(the.endpoint, sample)
    await run(original, runner)
    const again = await the.endpoint.latest()
    expect([again.seq, again.method, again.url]).toEqual([original.seq + 1, original.method, original.url])
    expect((await again.bytes()).equals(await original.bytes())).toBe(true)
    // fetch adds headers of its own, but must not add a type.
    expect(runner[0] === 'fetch' ? ownHeaders(again).filter(([name]) => /^(?:x-|content-)/i.test(name)) : ownHeaders(again)).toEqual(ownHeaders(original))
  })

  it('goes to the URL that is given', async () => {
    const other = await the.client.endpoint()
    await run(await the.endpoint.capture({ body: 'moved' }, '/old'), runner, `&url=${encodeURIComponent(`${other.payloadUrl}/new?a=1`)}`)
    expect((await other.latest()).url).toMatch(/\/new\?a=1$/)
  })
})

it('keeps repeated headers and a GET\'s body with curl and Python, and says that fetch cannot', async () => {
  const original = await captureSample(the.endpoint, { method: 'GET', suffix: '/a/../b', headers: [['X-A', '1'], ['x-b', '2'], ['x-a', '3']], body: 'q' })
  for (const runner of RUNNERS.filter(([format]) => format !== 'fetch')) {
    await run(original, runner)
    const again = await the.endpoint.latest()
    expect([again.url, ownHeaders(again), again.contentLength]).toEqual([original.url, ownHeaders(original), 1])
  }
  expectRefusal(await the.client.call('GET', `${original.route}/snippet?format=fetch`), 400, /fetch cannot send a GET request with a body/)
})

it.each(Object.entries(SAMPLES).filter(([name]) => !name.includes('1 MiB')))('imports its own curl for %s', async (_, sample) => {
  const original = await captureSample(the.endpoint, sample)
  await the.client.ok('POST', `${the.endpoint.api}/import`, (await the.client.ok('GET', `${original.route}/snippet`)).bytes)
  const imported = await the.endpoint.latest()
  expect([imported.method, imported.url, imported.rawHeaders, await imported.bytes()]).toEqual([original.method, the.server.url + original.url, ownHeaders(original), await original.bytes()])
})

it.each([['format=perl', /format must be one of curl, fetch, python/], ['url=file:///etc/passwd', /url must be a full http/]])('refuses %s', async (query, message) => {
  expectRefusal(await the.client.call('GET', `${(await the.endpoint.capture()).route}/snippet?${query}`), 400, message)
})
