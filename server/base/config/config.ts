import { resolve } from 'node:path'
import * as z from 'zod'
import { quote } from '#shared/format.ts'
import { StartupError } from '../errors.ts'
import type { Allowance } from './allowance.ts'
import type { StoreLocation } from './store-location.ts'
import type { Environment } from './environment.ts'
import * as values from './values.ts'

const days = values.duration('days', 86_400_000)
const timeout = values.duration('seconds', 1000).refine(ms => ms > 0 && ms <= 3_600_000, 'must be more than 0 and at most 3600')
const isPositive = (value: number): boolean => value > 0

const SETTINGS = {
  HOST: values.text.default('127.0.0.1'),
  PORT: values.port.default(3000),
  PUBLIC_URL: values.publicUrl.optional(),
  PROXY_PORT: values.port.optional(),
  PROXY_URL: values.proxyUrl.optional(),
  STORAGE_PATH: values.text.default('./var'),
  DATABASE_URL: values.databaseUrl.optional(),
  BODY_STORE_URL: values.bucketUrl.optional(),
  BODY_STORE_PATH_STYLE: values.boolean.optional(),
  APP_SECRET: values.text.min(16, 'must be at least 16 characters; `openssl rand -hex 32` makes a good one').optional(),
  TRUST_PROXY_CLIENT_IP: values.proxyTrust.default(null),
  AUTH_USERNAME: values.text.optional(),
  AUTH_PASSWORD: z.string().optional(),
  AUTH_PASSWORD_HASH: values.passwordHash.optional(),
  SESSION_RESTORE_ENABLED: values.boolean.default(true),
  ENABLE_LLM_ENDPOINT: values.boolean.default(false),
  RAW_FULL_URL: values.boolean.default(false),
  MAX_BODY_BYTES: values.bytes.prefault('100MiB'),
  MAX_REQUESTS_PER_TOKEN: values.count.default(100_000),
  MAX_SESSION_BYTES: values.bytes.prefault('5GiB'),
  MAX_TOKENS_PER_SESSION: values.count.default(5000),
  MAX_STREAMS_PER_SESSION: values.count.default(2000),
  MAX_STREAMS: values.count.default(20_000),
  MAX_HOLDS_PER_SESSION: values.count.default(100),
  MAX_HOLDS: values.count.default(2000),
  MAX_NEW_SESSIONS_PER_HOUR: values.smallCount.default(2000),
  CAPTURE_RATE_LIMIT: values.smallCount.default(0),
  UPLOAD_TIMEOUT_SECONDS: timeout.prefault('30'),
  OUTBOUND_ALLOW: values.allowList.default([]),
  OUTBOUND_TIMEOUT_SECONDS: timeout.prefault('30'),
  MIRROR_ATTEMPTS: values.count.default(12),
  SESSION_TTL_DAYS: days.prefault('30'),
  TOKEN_TTL_DAYS: days.prefault('30'),
  REQUEST_TTL_DAYS: days.prefault('7'),
  CLEANUP_ENABLED: values.boolean.default(true),
  CLEANUP_ON_STARTUP: values.boolean.default(true),
  CLEANUP_INTERVAL_HOURS: values.duration('hours', 3_600_000).refine(isPositive, 'must be more than 0; CLEANUP_ENABLED=false turns cleanup off').prefault('1'),
  METRICS_TOKEN: values.text.optional(),
  LOG_LEVEL: values.text.toLowerCase().pipe(z.enum(['debug', 'info', 'warn', 'error', 'fatal', 'trace', 'silent'], 'must be debug, info, warn, error or silent')).default('info'),
}

export const SETTING_NAMES = Object.keys(SETTINGS)

/** Their values are never repeated in a message. */
const SECRET_SETTING = /SECRET|PASSWORD|URL/

type Settings = z.output<z.ZodObject<typeof SETTINGS>>

export type LoginConfig = { username: string } & ({ password: string } | { passwordHash: string })

/** Durations are milliseconds. A limit or lifetime that is turned off is `Infinity`. */
export interface Config {
  host: string
  port: number
  publicOrigin: string | undefined
  /** Empty, or a path with a leading slash and no trailing one. */
  basePath: string
  /** Undefined while the intercepting proxy is off. */
  proxy: { port: number, publicUrl: string | undefined } | undefined
  store: StoreLocation
  appSecret: string | undefined
  proxyTrust: values.ProxyTrust | null
  login: LoginConfig | undefined
  sessionRestoreEnabled: boolean
  llmRoutesEnabled: boolean
  rawFullUrl: boolean
  maxBodyBytes: number
  uploadTimeout: number
  outbound: { allowed: Allowance[], timeout: number, mirrorAttempts: number }
  caps: { requestsPerEndpoint: number, sessionBytes: number }
  maxEndpoints: number
  streamCaps: { perSession: number, total: number }
  holdCaps: { perSession: number, total: number }
  newSessionsPerHour: number
  capturesPerSecond: number
  ttl: { session: number, endpoint: number, request: number }
  cleanup: { enabled: boolean, onStartup: boolean, interval: number }
  metricsToken: string | undefined
  logLevel: string
}

export function parseConfig(environment: Environment): Config {
  const settings = parseSettings(environment)
  return {
    host: settings.HOST,
    port: settings.PORT,
    publicOrigin: settings.PUBLIC_URL?.origin,
    basePath: settings.PUBLIC_URL?.basePath ?? '',
    proxy: parseProxy(settings),
    store: parseStore(settings, environment),
    appSecret: settings.APP_SECRET,
    proxyTrust: settings.TRUST_PROXY_CLIENT_IP,
    login: parseLogin(settings),
    sessionRestoreEnabled: settings.SESSION_RESTORE_ENABLED,
    llmRoutesEnabled: settings.ENABLE_LLM_ENDPOINT,
    rawFullUrl: settings.RAW_FULL_URL,
    maxBodyBytes: settings.MAX_BODY_BYTES || Infinity,
    uploadTimeout: settings.UPLOAD_TIMEOUT_SECONDS,
    outbound: { allowed: settings.OUTBOUND_ALLOW, timeout: settings.OUTBOUND_TIMEOUT_SECONDS, mirrorAttempts: settings.MIRROR_ATTEMPTS || Infinity },
    caps: { requestsPerEndpoint: settings.MAX_REQUESTS_PER_TOKEN || Infinity, sessionBytes: settings.MAX_SESSION_BYTES || Infinity },
    maxEndpoints: settings.MAX_TOKENS_PER_SESSION || Infinity,
    streamCaps: { perSession: settings.MAX_STREAMS_PER_SESSION || Infinity, total: settings.MAX_STREAMS || Infinity },
    holdCaps: { perSession: settings.MAX_HOLDS_PER_SESSION || Infinity, total: settings.MAX_HOLDS || Infinity },
    newSessionsPerHour: settings.MAX_NEW_SESSIONS_PER_HOUR || Infinity,
    capturesPerSecond: settings.CAPTURE_RATE_LIMIT || Infinity,
    ttl: { session: settings.SESSION_TTL_DAYS || Infinity, endpoint: settings.TOKEN_TTL_DAYS || Infinity, request: settings.REQUEST_TTL_DAYS || Infinity },
    cleanup: { enabled: settings.CLEANUP_ENABLED, onStartup: settings.CLEANUP_ON_STARTUP, interval: settings.CLEANUP_INTERVAL_HOURS },
    metricsToken: settings.METRICS_TOKEN,
    logLevel: settings.LOG_LEVEL,
  }
}

function parseSettings(environment: Environment): Settings {
  const result = z.object(SETTINGS).safeParse(environment)
  if (result.success) return result.data
  throw new StartupError(result.error.issues.map(({ path, message }) => {
    const name = String(path[0])
    return SECRET_SETTING.test(name) ? `${name} ${message}.` : `${name} ${message}. It is ${quote(environment[name] ?? '')}.`
  }).join('\n'))
}

function parseStore(settings: Settings, environment: Environment): StoreLocation {
  const { BODY_STORE_URL: place, BODY_STORE_PATH_STYLE: usesPathStyle } = settings
  return {
    folder: resolve(settings.STORAGE_PATH),
    databaseUrl: settings.DATABASE_URL,
    bucket: place && { ...place, usesPathStyle, variables: awsVariables(environment) },
  }
}

function awsVariables(environment: Environment): Environment {
  return Object.fromEntries(Object.entries(environment).filter(([name]) => name.startsWith('AWS_')))
}

function parseProxy({ PROXY_PORT: port, PROXY_URL: publicUrl, PORT }: Settings): Config['proxy'] {
  if (port && port === PORT) throw new StartupError(`PROXY_PORT and PORT are both ${port}. The proxy needs a port of its own.`)
  if (port === undefined && publicUrl) throw new StartupError('PROXY_URL is set, but PROXY_PORT is not. Set that to turn the proxy on, or neither.')
  return port === undefined ? undefined : { port, publicUrl }
}

function parseLogin({ AUTH_USERNAME: username, AUTH_PASSWORD: password, AUTH_PASSWORD_HASH: passwordHash }: Settings): LoginConfig | undefined {
  if (password && passwordHash) throw new StartupError('AUTH_PASSWORD and AUTH_PASSWORD_HASH are both set. Keep one of them.')
  const secret = password ? { password } : passwordHash ? { passwordHash } : undefined
  if (username && secret) return { username, ...secret }
  if (username) throw new StartupError('AUTH_USERNAME is set, but AUTH_PASSWORD (or AUTH_PASSWORD_HASH) is not. Set both to require a login, or neither.')
  if (secret) throw new StartupError(`${password ? 'AUTH_PASSWORD' : 'AUTH_PASSWORD_HASH'} is set, but AUTH_USERNAME is not. Set both to require a login, or neither.`)
  return undefined
}
