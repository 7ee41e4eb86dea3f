import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseEnv } from 'node:util'
import { expect, it } from 'vitest'
import { parseConfig, SETTING_NAMES } from '#server/base/config/config.ts'
import { readEnvironment } from '#server/base/config/environment.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startServer } from '../support/server.ts'

const DAY = 86_400_000

it('has the documented defaults', () => {
  expect(parseConfig({})).toMatchObject({
    host: '127.0.0.1',
    port: 3000,
    store: { folder: join(process.cwd(), 'var'), databaseUrl: undefined, bucket: undefined },
    login: undefined,
    proxyTrust: null,
    sessionRestoreEnabled: true,
    rawFullUrl: false,
    maxBodyBytes: 100 * 2 ** 20,
    caps: { requestsPerEndpoint: 100_000, sessionBytes: 5 * 2 ** 30 },
    ttl: { session: 30 * DAY, endpoint: 30 * DAY, request: 7 * DAY },
    cleanup: { enabled: true, onStartup: true, interval: 3_600_000 },
  })
})

it('reads booleans, fractions, sizes and zero', () => {
  for (const word of ['TRUE', '1', 'Yes', ' on ']) expect(parseConfig({ RAW_FULL_URL: word }).rawFullUrl).toBe(true)
  for (const word of ['False', '0', 'NO', 'off']) expect(parseConfig({ CLEANUP_ENABLED: word }).cleanup.enabled).toBe(false)
  expect(parseConfig({ REQUEST_TTL_DAYS: '.5', TOKEN_TTL_DAYS: '0', MAX_BODY_BYTES: '1.5 MB', MAX_SESSION_BYTES: '0', PUBLIC_URL: 'https://Example.com:443/a/b/' })).toMatchObject({
    ttl: { request: DAY / 2, endpoint: Infinity },
    maxBodyBytes: 1_500_000,
    caps: { sessionBytes: Infinity },
    publicOrigin: 'https://example.com',
    basePath: '/a/b',
  })
})

it.each([['s3://bucket', ''], ['s3://bucket/', ''], ['S3://bucket/a/b/', 'a/b/']])('reads the bucket in %s', (url, prefix) => {
  expect(parseConfig({ BODY_STORE_URL: url, AWS_REGION: 'eu-west-1', HOME: '/' }).store.bucket).toEqual({ name: 'bucket', prefix, variables: { AWS_REGION: 'eu-west-1' } })
})

it.each([
  ['PORT', '70000'], ['PORT', '80a'], ['CLEANUP_ENABLED', 'maybe'], ['REQUEST_TTL_DAYS', '-1'], ['REQUEST_TTL_DAYS', '1,5'], ['SESSION_TTL_DAYS', '7d'],
  ['CLEANUP_INTERVAL_HOURS', '0'], ['MAX_BODY_BYTES', '1.5'], ['MAX_BODY_BYTES', '5 constructor'], ['MAX_REQUESTS_PER_TOKEN', '1e3'], ['TRUST_PROXY_CLIENT_IP', '10.0.0.0/99'],
  ['PUBLIC_URL', 'example.com'], ['PUBLIC_URL', 'https://example.com/?a'], ['APP_SECRET', 'short'], ['AUTH_PASSWORD_HASH', 'bcrypt'], ['LOG_LEVEL', 'loud'],
  ['DATABASE_URL', 'mysql://host/db'], ['DATABASE_URL', 'postgres://me:a#b@host/db'], ['DATABASE_URL', 'postgres://me:a/b@host/db'], ['BODY_STORE_URL', 'https://bucket'],
  ['BODY_STORE_URL', 's3://key:secret@bucket'], ['BODY_STORE_URL', 's3://bucket?region=x'], ['CAPTURE_RATE_LIMIT', '10/s'], ['MAX_STREAMS', '-1'],
  ['PROXY_PORT', 'on'], ['PROXY_URL', 'socks5://host:1080'], ['PROXY_URL', 'http://me:key@host:3002'],
])('names %s when it is %s', (name, value) => {
  expect(() => parseConfig({ [name]: value })).toThrow(new RegExp(`^${name} must`))
})

it('stops the start with every bad value at once, and repeats no secret', async () => {
  const { message } = await startServer({ MAX_BODY_BYTES: 'lots', APP_SECRET: 'hunter2' }).catch(error => error)
  expect(message).toMatch(/code 1[^]*APP_SECRET must[^]*MAX_BODY_BYTES must.*"lots"/)
  expect(message).not.toMatch(/hunter2|\n\s+at /)
})

it('refuses a proxy without a port of its own', () => {
  expect(() => parseConfig({ PROXY_PORT: '3000' })).toThrow(/needs a port of its own/)
  expect(() => parseConfig({ PROXY_URL: 'http://host:3002' })).toThrow(/PROXY_PORT is not/)
})

it('refuses half a login, and two passwords', () => {
  expect(() => parseConfig({ AUTH_USERNAME: 'a' })).toThrow(/AUTH_PASSWORD .* is not/)
  expect(() => parseConfig({ AUTH_PASSWORD: 'b' })).toThrow(/AUTH_USERNAME is not/)
  expect(() => parseConfig({ AUTH_USERNAME: 'a', AUTH_PASSWORD: 'b', AUTH_PASSWORD_HASH: '$argon2id$v=19$m=1,t=1,p=1$c2FsdHNhbHQ$aGFzaGhhc2g' })).toThrow(/both set/)
})

it.each([['utf8', ''], ['utf8', '\uFEFF'], ['utf16le', '\uFEFF']])('reads a .env saved as %s, where empty means unset', (encoding, mark) => {
  const file = join(scratchFolder(), '.env')
  writeFileSync(file, `${mark}PORT=1\r\n# note\r\nHOST=\r\nAUTH_PASSWORD='é#$'\r\nLOG_LEVEL=warn`, encoding)
  expect(readEnvironment(file, { PORT: '', LOG_LEVEL: 'error' })).toEqual({ PORT: '1', AUTH_PASSWORD: 'é#$', LOG_LEVEL: 'error' })
})

it('documents every setting, and shows true defaults in .env.example', () => {
  const example = parseEnv(readFileSync('.env.example', 'utf8').replace(/^# (?=[A-Z_]+=)/gm, ''))
  expect(Object.keys(example).sort()).toEqual(SETTING_NAMES.toSorted())
  expect(parseConfig(readEnvironment('absent', example))).toEqual(parseConfig({}))
  expect(SETTING_NAMES.filter(name => !readFileSync('docs/configuration.md', 'utf8').includes(`\`${name}\``))).toEqual([])
})
