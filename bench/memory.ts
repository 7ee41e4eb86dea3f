import { execFile } from 'node:child_process'
import { createHash, randomBytes } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import type { ApiRequest } from '#shared/api.ts'
import { afterwards } from '../test/support/scratch.ts'
import { startServer, type RunningServer } from '../test/support/server.ts'
import type { Figure } from './report.ts'
import { capturePath, Tenant } from './tenant.ts'

const MIB = 1024 * 1024
const SAMPLE_EVERY_MS = 100

export async function memoryUse(): Promise<Figure[]> {
  const server = await startServer()
  const tenant = new Tenant(server)
  const endpoint = await tenant.createEndpoint()
  await tenant.fetch('/')
  await tenant.fetch(capturePath(endpoint), { method: 'POST', body: 'first' })
  await sleep(2000)
  const idle = await residentMib(server)

  const peak = await peakDuring(server, async () => {
    const [sent, received] = [createHash('sha256'), createHash('sha256')]
    const body = Readable.from(function* () {
      for (let n = 0; n < 100; n++) {
        const piece = randomBytes(MIB)
        sent.update(piece)
        yield piece
      }
    }())
    await tenant.fetch(capturePath(endpoint), { method: 'POST', body: Readable.toWeb(body) as ReadableStream, duplex: 'half' } as RequestInit)
    const [request] = await tenant.json<ApiRequest[]>(`/api/token/${endpoint.id}/requests`)
    const download = await tenant.fetch(`/api/token/${endpoint.id}/requests/${request?.id}/body/download`)
    for await (const chunk of download.body ?? []) received.update(chunk as Uint8Array)
    if (sent.digest('hex') !== received.digest('hex')) throw new Error('The download differs from the upload')
  })
  return [
    { name: 'idle memory', value: idle, unit: 'MiB', measured: 'resident, after a first visit and capture', atMost: 150 },
    { name: 'added by a 100 MiB upload and download', value: peak - idle, unit: 'MiB', measured: `peak of ${peak.toFixed(0)} MiB`, atMost: 50 },
  ]
}

export async function residentMib(server: RunningServer): Promise<number> {
  const { stdout } = await promisify(execFile)('ps', ['-o', 'rss=', '-p', String(server.process.pid)])
  return Number(stdout) / 1024
}

/** Starts watching. Where the kernel keeps no high-water mark, samples stand in for it, and can miss a short peak. */
export async function watchPeakMib(server: RunningServer): Promise<() => Promise<number>> {
  if (await highWaterMib(server)) return () => highWaterMib(server)
  let peak = 0
  const sample = async (): Promise<number> => {
    const resident = await residentMib(server)
    return peak = Math.max(peak, resident)
  }
  // Sampling fails once the server has gone, which the caller's last sample reports.
  const timer = setInterval(() => sample().catch(() => undefined), SAMPLE_EVERY_MS)
  afterwards(() => clearInterval(timer))
  return sample
}

async function highWaterMib(server: RunningServer): Promise<number> {
  const status = await readFile(`/proc/${server.process.pid}/status`, 'utf8').catch(() => '')
  return Number(/^VmHWM:\s*(\d+) kB/m.exec(status)?.[1]) / 1024
}

export async function peakDuring(server: RunningServer, work: () => Promise<void>): Promise<number> {
  let isWorking = true
  let peak = 0
  const sample = async (): Promise<void> => {
    do peak = Math.max(peak, await residentMib(server))
    while (await sleep(5, isWorking))
  }
  await Promise.all([sample(), work().finally(() => isWorking = false)])
  return peak
}
