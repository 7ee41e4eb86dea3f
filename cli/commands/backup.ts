import { createWriteStream, existsSync, statSync } from 'node:fs'
import { open, rename, rm } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { Readable } from 'node:stream'
import { fileURLToPath } from 'node:url'
import { formatBytes } from '#shared/format.ts'
import { parseConfig, type Config } from '#server/base/config/config.ts'
import { readEnvironment } from '#server/base/config/environment.ts'
import { errorCode, errorMessage } from '#server/base/errors.ts'
import { builtLayout } from '#server/base/layout.ts'
import type { Job } from '#server/store/backup/backup.ts'
import type { Report } from '#server/store/backup/format.ts'
import { describeDatabase } from '#server/base/config/store-location.ts'
import { CommandError, defineCommand } from '../command.ts'
import { printJson, say, withProgress } from '../output.ts'

export const backup = defineCommand({
  about: 'Save the whole store to one file (- for standard output), also while it is served. Run it with the server\'s settings',
  usage: '<file>',
  options: { force: { about: 'Replace the file if it exists' } },
  async run([file = ''], { force, json }) {
    if (file === '-' && (json || process.stdout.isTTY)) throw new CommandError('A backup to - needs standard output to itself. Redirect it to a file, and leave out --json.')
    if (file !== '-' && statSync(file, { throwIfNoEntry: false })?.isFile() === false) throw new CommandError(`${file} is not a file. Name one, such as tapline.tar.gz.`)
    if (file !== '-' && existsSync(file) && !force) throw new CommandError(`${file} exists. Name another file, or add --force.`)
    const place = file === '-' ? 'standard output' : file
    const { backUp } = await import('#server/store/backup/backup.ts')
    const report = await onTheStore(job => file === '-' ? backUp(job, process.stdout) : intoFile(file, output => backUp(job, output))).catch((error: unknown) => {
      throw errorCode(error) ? new CommandError(`The backup to ${place} failed, and is not complete: ${errorMessage(error)}.`) : error
    })
    return tell(report, json, `Backed up to ${place}`)
  },
})

export const restore = defineCommand({
  about: 'Fill an empty store from a backup (- for standard input), before any server runs on it',
  usage: '<file>',
  options: { check: { about: 'Only verify the backup\'s checksums' } },
  async run([file = ''], { check, json }) {
    const { input, size } = await openInput(file)
    const { checkBackup, restore } = await import('#server/store/backup/restore.ts')
    let place = ''
    const report = await onTheStore((job, config) => {
      place = describeDatabase(config.store)
      const counted = Readable.from(counting(input, done => job.onProgress(`${check ? 'Checking' : 'Restoring'}… ${formatBytes(done)}${size ? ` of ${formatBytes(size)}` : ''}`)))
      return check ? checkBackup(job, counted) : restore(job, counted, config.appSecret)
    }).finally(() => input.destroy())
    return tell(report, json, check ? `The backup of ${report.createdAt} matches its checksums` : `Restored the backup of ${report.createdAt} into ${place}`)
  },
})

async function onTheStore(work: (job: Job, config: Config) => Promise<Report>): Promise<Report> {
  process.umask(0o077)
  const config = parseConfig(readEnvironment())
  const { migrationsFolder } = builtLayout(dirname(fileURLToPath(import.meta.url)))
  const stop = new AbortController()
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => stop.abort())
  return withProgress(onProgress => work({ location: config.store, migrationsFolder, lockWaitMs: 0, signal: stop.signal, onProgress }, config), { logs: true })
    .catch((error: unknown) => Promise.reject(stop.signal.aborted ? new CommandError('Interrupted. Nothing was kept.') : error))
}

/** The file appears only once it is whole and synced. */
async function intoFile(file: string, write: (output: ReturnType<typeof createWriteStream>) => Promise<Report>): Promise<Report> {
  const partial = `${resolve(file)}.${process.pid}.partial`
  const handle = await open(partial, 'wx', 0o600).catch((error: unknown) => {
    throw new CommandError(`Cannot write ${file}: ${errorCode(error) === 'ENOENT' ? 'its folder does not exist' : errorMessage(error)}.`)
  })
  const output = createWriteStream('', { fd: handle, flush: true })
  try {
    const report = await write(output)
    await rename(partial, file)
    return report
  }
  finally {
    output.destroy()
    await rm(partial, { force: true })
  }
}

async function openInput(file: string): Promise<{ input: Readable, size?: number }> {
  if (file === '-') return { input: process.stdin }
  const stats = statSync(file, { throwIfNoEntry: false })
  if (!stats || stats.isDirectory()) throw new CommandError(`${file} ${stats ? 'is a folder' : 'does not exist'}. Name a file that "tapline backup" made.`)
  return { input: (await open(file)).createReadStream(), size: stats.size }
}

async function* counting(input: AsyncIterable<Buffer>, onRead: (bytes: number) => void): AsyncGenerator<Buffer> {
  let done = 0
  for await (const chunk of input) {
    onRead(done += chunk.length)
    yield chunk
  }
}

/** Gives the exit code: 1 for a job that is done, but has warnings. */
function tell(report: Report, json: boolean | undefined, what: string): number {
  const { sessions, endpoints, requests, bodyBytes, warnings } = report
  if (json) printJson(report)
  else [...warnings, `${what}: sessions ${sessions}, endpoints ${endpoints}, requests ${requests}, bodies ${formatBytes(bodyBytes)}.`].forEach(say)
  return warnings.length > 0 ? 1 : 0
}
