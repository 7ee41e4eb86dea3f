// Times a tenant's alerts, from the request that breaks the threshold to the notification.
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { afterwards } from '../../test/support/scratch.ts'
import { timed } from '../report.ts'
import type { Tenant } from '../tenant.ts'

const TIMEOUT_MS = 60_000

/** The function that this returns fires one alert after another until the work ends, and gives their delays. */
export async function startAlertProbe(tenant: Tenant): Promise<(work: Promise<unknown>) => Promise<number[]>> {
  const receiver = createServer((request, response) => request.resume().on('end', () => response.end()))
  await once(receiver.listen(0, '127.0.0.1'), 'listening')
  afterwards(() => receiver.close().closeAllConnections())
  const notifyUrl = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/`
  const alert = { metric: 'errorRate', above: 0.5, windowMinutes: 5, cooldownMinutes: 30, notifyUrl }

  async function timeOne(): Promise<number> {
    // A new endpoint each time, because an alert that has fired cools down.
    const endpoint = await tenant.createEndpoint({ enabled: true, status: 500, alerts: [alert] })
    return timed(() => Promise.all([
      once(receiver, 'request', { signal: AbortSignal.timeout(TIMEOUT_MS) }).catch((cause: unknown) => {
        throw new Error(`The second tenant's alert did not fire within ${TIMEOUT_MS} ms`, { cause })
      }),
      fetch(endpoint.payloadUrl, { method: 'POST' }).then(answer => answer.arrayBuffer()),
    ]))
  }

  return async (work) => {
    let isWorking = true
    const stop = (): boolean => isWorking = false
    work.then(stop, stop)
    const delays: number[] = []
    while (isWorking) delays.push(await timeOne())
    return delays
  }
}
