import { join } from 'node:path'
import { expect, it } from 'vitest'
import { Analyst } from '#server/analysis/analyst.ts'
import { cpuDeadline } from '#server/analysis/cpu-time.ts'
import { range } from '../../support/client.ts'
import { afterwards } from '../../support/scratch.ts'
import { ROOT } from '../../support/server.ts'

const LARGE = { bytes: 10_000_000 }
const RETRY = { statusCode: 503, headers: { 'Retry-After': '1' } }

/** A job that is given `gate` keeps its thread until `open` is called. */
function scripted(options = {}) {
  const analyst = new Analyst({ file: join(ROOT, 'test/support/scripted-thread.mjs'), isBackground: false, jobLimitMs: 60_000, ...options })
  const gate = new Int32Array(new SharedArrayBuffer(4))
  const open = () => Atomics.store(gate, 0, 1) && Atomics.notify(gate, 0)
  afterwards(() => analyst.stop())
  return { gate, open, run: (sessionId, script, load) => analyst.run(sessionId, 'render', script, load) }
}

it('never puts a short job behind a large one, however many sessions send those', async () => {
  const { run, gate, open } = scripted()
  const heavy = Promise.all(range(3).map(sessionId => run(sessionId, { gate, name: sessionId }, LARGE)))
  expect(await run('light', { name: 'light' })).toBe('light')
  open()
  expect(await heavy).toEqual(range(3))
})

it('moves a session whose small job was long out of the way, with the jobs that it has waiting', async () => {
  const { run, gate, open } = scripted()
  const [first, second] = [run('heavy', { jobMs: 60_000 }), run('heavy', { gate, name: 'second' })]
  await first
  expect(await run('light', { name: 'light' })).toBe('light')
  open()
  expect(await second).toBe('second')
})

it('refuses the session whose backlog is full, except where nobody could try again', async () => {
  const { run, gate, open } = scripted()
  const backlog = Promise.all(range(95).map(() => run('heavy', { gate }, LARGE)))
  await expect(run('heavy', {}, LARGE)).rejects.toMatchObject(RETRY)
  const others = Promise.all([run('heavy', { name: 'patient' }, { ...LARGE, isPatient: true }), run('light', { name: 'light' }, LARGE)])
  open()
  expect([await others, (await backlog).length]).toEqual([['patient', 'light'], 95])
})

it('gives 503 for a job that has waited too long, and runs a patient one', async () => {
  const { run } = scripted({ waitLimitMs: -1 })
  await expect(run('any', {})).rejects.toMatchObject(RETRY)
  expect(await run('any', { name: 'patient' }, { isPatient: true })).toBe('patient')
})

it.each([['crashes', { jobLimitMs: 60_000 }], ['gate', { jobLimitMs: 400 }]])('blames no job for a thread that fails or gets no processor time (%s)', async (fault, options) => {
  const { run, gate } = scripted(options)
  await expect(run('any', { [fault]: gate })).rejects.toMatchObject(RETRY)
  expect(await run('any', { name: 'next' })).toBe('next')
})

it('sends a session\'s templates together, within bounds, and never with another session\'s', async () => {
  const { run } = scripted()
  const sizes = (sessionId, count, load) => Promise.all(range(count).map(() => run(sessionId, { countsBatch: true }, load)))
  const [many, few, wide] = await Promise.all([sizes('many', 70), sizes('few', 2), sizes('wide', 3, { sharedBytes: 100_000 })])
  expect([many, few, wide]).toEqual([[...Array(64).fill(64), ...Array(6).fill(6)], [2, 2], [2, 2, 1]])
})

it('gives another session its turn between the slices of a batch, and keeps the batch in order', async () => {
  const { run } = scripted()
  const finished = []
  const note = (sessionId, name) => run(sessionId, { name, jobMs: 5 }).then(result => finished.push(result))
  await Promise.all([...range(5).map(n => note('busy', n)), note('light', 'light')])
  expect(finished).toEqual(['1', 'light', '2', '3', '4', '5'])
})

it.each([['spins', 400], ['crashes', 503]])('fails only the job of a batch that %s', async (fault, status) => {
  const { run } = scripted({ jobLimitMs: 200 })
  const scripts = [{ name: 'before' }, { [fault]: true }, { name: 'after' }]
  const ends = await Promise.all(scripts.map(script => run('any', script).catch(error => error.statusCode)))
  expect(ends).toEqual(['before', status, 'after'])
})

it('counts only processor time against a template', () => {
  const isOverdue = cpuDeadline(100)
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150)
  expect(isOverdue()).toBe(false)
  while (!isOverdue());
})
