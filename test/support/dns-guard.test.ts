import { execFile } from 'node:child_process'
import dns from 'node:dns'
import { lookup, resolve4, Resolver } from 'node:dns/promises'
import { once } from 'node:events'
import { connect } from 'node:net'
import { promisify } from 'node:util'
import { expect, it } from 'vitest'
import { createResolve } from '#server/outbound/resolve.ts'
import { cleanEnvironment } from './server.ts'

/** A label has at most 63 bytes, so no query can carry this name, and a broken guard still sends nothing. */
const UNSENDABLE = `${'x'.repeat(64)}.invalid`
const REFUSED = /tests look up no outside name/

it.each(Object.entries({
  'lookup': name => lookup(name),
  'lookup with a callback': name => promisify(dns.lookup)(name),
  'the default resolver': name => resolve4(name),
  'the default resolver with a callback': name => promisify(dns.resolveTxt)(name),
  'a new resolver': name => new Resolver().resolve6(name),
  'a new resolver with a callback': name => promisify(dns.Resolver.prototype.resolve).call(new dns.Resolver(), name),
  'a socket': name => once(connect(80, name), 'connect'),
  'the server\'s own resolver': name => Array.fromAsync(createResolve([])(name)),
}))('refuses an outside name to %s', async (_, find) => {
  await expect(find(UNSENDABLE)).rejects.toMatchObject({ code: 'ENOTFOUND', message: expect.stringMatching(REFUSED) })
})

it('answers for localhost and for addresses', async () => {
  expect(await lookup(`${UNSENDABLE}.localhost`, { all: true })).toEqual([{ address: '127.0.0.1', family: 4 }])
  expect(await promisify(dns.lookup)(`${UNSENDABLE}.localhost.`, 6)).toEqual({ address: '::1', family: 6 })
  expect(await lookup('127.0.0.2')).toEqual({ address: '127.0.0.2', family: 4 })
})

it('guards the processes that a test starts, and their threads', async () => {
  const probe = `require('node:dns').lookup('${UNSENDABLE}', error => console.log(error.message))`
  const script = `${probe}; new worker_threads.Worker(${JSON.stringify(probe)}, { eval: true })`
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], { env: cleanEnvironment() })
  expect(stdout.trim().split('\n')).toEqual([expect.stringMatching(REFUSED), expect.stringMatching(REFUSED)])
})

it('turns off the AWS SDK\'s search for instance metadata', () => {
  expect([process.env.AWS_EC2_METADATA_DISABLED, cleanEnvironment().AWS_EC2_METADATA_DISABLED]).toEqual(['true', 'true'])
})
