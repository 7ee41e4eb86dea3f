import { chmodSync, chownSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { newCertificate } from '../../../support/certificate.ts'
import { clusterSettings, startNode, tenantOn } from '../../../support/cluster.ts'
import { query, startPostgres } from '../../../support/postgres.ts'

const certificate = newCertificate('DNS:localhost')
const stranger = newCertificate()
let postgres

beforeAll(async () => {
  const folder = dirname(certificate.keyFile)
  chmodSync(folder, 0o755)
  if (process.getuid?.() === 0) chownSync(certificate.keyFile, 65_534, 65_534)
  const rules = join(folder, 'pg_hba.conf')
  writeFileSync(rules, 'hostssl all all all trust\nhost postgres all all trust\n')
  postgres = await startPostgres(['ssl=on', `ssl_cert_file=${certificate.certFile}`, `ssl_key_file=${certificate.keyFile}`, `hba_file=${rules}`])
})

async function settingsWith(parameters, host = '127.0.0.1') {
  const settings = await clusterSettings(postgres.url)
  return { ...settings, DATABASE_URL: `${settings.DATABASE_URL.replace('127.0.0.1', host)}?${parameters}` }
}

it.each([
  ['require', 'sslmode=require', '127.0.0.1', /its certificate is not checked/],
  ['prefer', 'sslmode=prefer', '127.0.0.1', /its certificate is not checked/],
  ['verify-ca', `sslmode=verify-ca&sslrootcert=${certificate.certFile}`, '127.0.0.1', /the name in its certificate is not checked/],
  ['verify-full', `sslmode=verify-full&sslrootcert=${certificate.certFile}`, 'localhost', /^(?![^]*not checked)/],
])('serves over TLS with sslmode=%s, and says what is not checked', async (_, parameters, host, log) => {
  const node = await startNode(await settingsWith(parameters, host))
  const [endpoint] = await tenantOn([node])
  await endpoint.send({ body: 'sealed' })
  expect(await endpoint.list('?q=sealed')).toHaveLength(1)
  const connections = 'SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name LIKE \'tapline%\''
  expect(await query(postgres.url, connections)).toEqual([{ ssl: true }])
  expect(node.output()).toMatch(log)
  expect(node.output()).not.toContain('SECURITY WARNING')
  await node.stop()
})

it.each([
  ['an unknown authority', 'sslmode=verify-full', /self-signed certificate.*not trusted.*sslrootcert/],
  ['the system\'s authorities', 'sslmode=require&sslrootcert=system', /not trusted/],
  ['another authority', `sslmode=require&sslrootcert=${stranger.certFile}`, /not trusted/],
  ['another name', `sslmode=verify-full&sslrootcert=${certificate.certFile}`, /certificate is for another name/],
  ['a missing file', 'sslmode=require&sslrootcert=absent.pem', /absent\.pem.*Check the files/],
  ['no TLS', 'sslmode=disable', /may accept only TLS/],
])('names the cause when it is given %s', async (_, parameters, message) => {
  await expect(startNode(await settingsWith(parameters))).rejects.toThrow(message)
})

it('goes without TLS only if the sslmode allows it', async () => {
  const settings = await clusterSettings()
  const start = sslmode => startNode({ ...settings, DATABASE_URL: `${settings.DATABASE_URL}?sslmode=${sslmode}` })
  await expect(start('require')).rejects.toThrow(/does not support SSL.*Turn TLS on there/)
  expect((await start('prefer')).output()).toContain('the connection is not encrypted')
})

it('keeps checking a certificate that has verified once', async () => {
  const settings = await settingsWith('sslmode=require', 'localhost')
  const trusting = await startNode({ ...settings, NODE_EXTRA_CA_CERTS: certificate.certFile })
  expect(trusting.output()).not.toContain('not checked')
  await trusting.stop()
  await expect(startNode(settings)).rejects.toThrow(/self-signed certificate.*may be another server.*delete .*postgres-tls-/)

  rmSync(join(settings.STORAGE_PATH, readdirSync(settings.STORAGE_PATH).find(name => name.startsWith('postgres-tls-'))))
  expect((await startNode(settings)).output()).toContain('its certificate is not checked')
})
