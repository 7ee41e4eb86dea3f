import { filledEndpoint } from './filled.ts'
import { peakDuring } from './memory.ts'
import type { Figure } from './report.ts'
import { Tenant } from './tenant.ts'

export async function exportMemory(): Promise<Figure[]> {
  const [small, large] = [await peakOfExport(10_000), await peakOfExport(100_000)]
  return [{
    name: 'peak memory of a HAR export, 100,000 to 10,000',
    value: large.mib / small.mib,
    measured: `${large.mib.toFixed(0)} MiB to ${small.mib.toFixed(0)} MiB; ${(large.bytes / 2 ** 20).toFixed(0)} MiB in ${large.seconds.toFixed(0)} s`,
    atMost: 1.5,
  }]
}

async function peakOfExport(count: number): Promise<{ mib: number, bytes: number, seconds: number }> {
  const filled = await filledEndpoint(count)
  // In a new process, whose heap the filling has not grown.
  await filled.tenant.server.stop()
  const tenant = Object.assign(new Tenant(await filled.tenant.server.again()), { cookie: filled.tenant.cookie })

  const start = performance.now()
  let bytes = 0
  const mib = await peakDuring(tenant.server, async () => {
    for await (const piece of (await tenant.fetch(`/api/token/${filled.endpoint.id}/export`)).body ?? []) bytes += (piece as Uint8Array).length
  })
  if (bytes < count * 2048) throw new Error(`An export of ${count} requests has only ${bytes} bytes`)
  return { mib, bytes, seconds: (performance.now() - start) / 1000 }
}
