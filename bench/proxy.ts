import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, statSync } from 'node:fs'
import { request } from 'node:http'
import { connect } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { ApiProxy } from '#shared/traffic.ts'
import { newCertificate, type Certificate } from '../test/support/certificate.ts'
import { afterwards, freePort, scratchFolder } from '../test/support/scratch.ts'
import { startServer } from '../test/support/server.ts'
import { startBare } from './bare.ts'
import { contest, type Contestant } from './contest.ts'
import { BODY } from './load.ts'
import { peakDuring } from './memory.ts'
import { perSecond, type Figure } from './report.ts'
import { Tenant } from './tenant.ts'
import { openTunnel, tunnelLoad, type Proxy } from './tunnel-load.ts'

const MIB = 1024 * 1024

/** V8 is done compiling after some 20,000 requests. Capture gets there in the usual three seconds, and a proxy does not. */
const WARM_UP = { warmUpSeconds: 15 }

interface Running extends Proxy, Required<Pick<Contestant, 'verify'>> {}

export async function proxyRates(): Promise<Figure[]> {
  const certificate = newCertificate()
  const [plain, secure] = [(await startBare()).origin, new URL((await startBare(undefined, certificate)).origin).host]
  const overHttp = ({ port, authorization, verify }: Running): Contestant =>
    ({ origin: `http://127.0.0.1:${port}`, paths: [`${plain}/`], headers: { 'Host': new URL(plain).host, 'Proxy-Authorization': authorization }, verify })
  const overHttps = async (proxy: Running): Promise<Contestant> => ({ ...overHttp(proxy), load: await tunnelLoad(proxy, secure) })

  const http = await contest({ mitmdump: overHttp(await startMitmdump(certificate)), tapline: overHttp(await startTapline(certificate)) }, WARM_UP)
  const https = await contest({ mitmdump: await overHttps(await startMitmdump(certificate)), tapline: await overHttps(await startTapline(certificate)) }, WARM_UP)
  const figure = (name: string, { tapline, mitmdump }: typeof http): Figure =>
    ({ name: `${name}, times mitmdump's rate`, value: tapline / mitmdump, measured: `${perSecond(tapline)} to ${perSecond(mitmdump)}`, atLeast: 4 })
  return [figure('HTTP', http), figure('HTTPS', https), await downloadMemory(certificate, secure)]
}

/** With no limit on bodies, so that all of it is stored. */
async function downloadMemory(certificate: Certificate, host: string): Promise<Figure> {
  const proxy = await startTapline(certificate)
  const download = (bytes: number): Promise<number> => peakDuring(proxy.tenant.server, async () => {
    const tunnel = await openTunnel(proxy, host)
    const [answer] = await once(request({ createConnection: () => tunnel, path: `/bytes/${bytes}`, headers: { Host: host } }).end(), 'response') as [AsyncIterable<Buffer>]
    let received = 0
    for await (const chunk of answer) received += chunk.length
    if (received !== bytes) throw new Error(`${received} of ${bytes} bytes arrived`)
  })
  const [short, long] = [await download(128 * MIB), await download(1024 * MIB)]
  const { storedBytes } = await proxy.tenant.json<{ storedBytes: number }>('/api/session/usage')
  if (storedBytes < 1152 * MIB) throw new Error(`Only ${storedBytes} bytes of the downloads were stored`)
  return { name: 'peak memory, a 1 GiB download to 128 MiB', value: long / short, measured: `${long.toFixed(0)} to ${short.toFixed(0)} MiB`, atMost: 1.2 }
}

async function startTapline({ certFile }: Certificate): Promise<Running & { tenant: Tenant }> {
  const tenant = new Tenant(await startServer({ PROXY_PORT: 0, OUTBOUND_ALLOW: '127.0.0.1', NODE_EXTRA_CA_CERTS: certFile, MAX_REQUESTS_PER_TOKEN: 0, MAX_BODY_BYTES: 0 }))
  const { id } = await tenant.createEndpoint()
  const { key } = await tenant.json<{ key: string }>('/api/keys', { method: 'POST', body: '{"name":"bench"}' })
  return {
    tenant,
    port: Number(new URL((await tenant.json<ApiProxy>('/api/proxy')).url ?? '').port),
    authorization: `Basic ${btoa(`${id}:${key}`)}`,
    ca: await (await tenant.fetch('/api/proxy/ca.pem')).text(),
    async verify(answered) {
      const stored = Number((await tenant.fetch(`/api/token/${id}/requests?limit=1&q=status:200 size:${BODY.length}`)).headers.get('x-total-count'))
      if (stored < answered) throw new Error(`${answered} requests were answered, but only ${stored} are stored with their answers`)
    },
  }
}

/** At its fastest: it prints nothing, and asks for no credentials. */
async function startMitmdump({ certFile }: Certificate): Promise<Running> {
  const [folder, port] = [scratchFolder(), await freePort()]
  const flows = join(folder, 'flows')
  const settings = [`confdir=${folder}`, `ssl_verify_upstream_trusted_ca=${certFile}`].flatMap(setting => ['--set', setting])
  const child = spawn('mitmdump', ['--quiet', '--listen-host', '127.0.0.1', '--listen-port', String(port), '--save-stream-file', flows, ...settings], { stdio: 'ignore' })
  await once(child, 'spawn').catch(() => Promise.reject(new Error('This suite needs mitmdump. On Debian it is in the package mitmproxy.')))
  afterwards(() => child.kill('SIGKILL'))
  const isListening = (socket = connect(port, '127.0.0.1')): Promise<boolean> => once(socket, 'connect').then(() => true, () => false).finally(() => socket.destroy())
  while (!await isListening()) await sleep(100).then(() => child.exitCode === null || Promise.reject(new Error('mitmdump did not start')))
  return {
    port,
    authorization: 'none',
    ca: readFileSync(join(folder, 'mitmproxy-ca-cert.pem'), 'utf8'),
    async verify(answered) {
      if (statSync(flows).size < answered * BODY.length) throw new Error('mitmdump did not write its flows')
    },
  }
}
