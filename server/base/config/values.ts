// The kinds of value that a setting can take. Each message completes the sentence "NAME …".
import proxyAddr from 'proxy-addr'
import * as z from 'zod'
import { parseBytes } from '#shared/format.ts'
import { parseAllowance } from './allowance.ts'

const YES = /^(?:true|1|yes|on)$/i
const NO = /^(?:false|0|no|off)$/i

/** Whether the address at this distance from the server is a proxy whose word counts. */
export type ProxyTrust = (address: string, hop: number) => boolean

export const text = z.string().trim()

/** A schema from a parser that returns undefined for what it rejects. */
function parsed<Value>(rule: string, parse: (given: string) => Value | undefined): z.ZodType<Value, string> {
  return text.transform((given, context) => {
    const value = parse(given)
    if (value !== undefined) return value
    context.addIssue(rule)
    return z.NEVER
  })
}

export const boolean = parsed('must be true or false (also 1/0, yes/no, on/off)', given => YES.test(given) || (NO.test(given) ? false : undefined))

export const port = parsed('must be a port number from 0 to 65535', given => /^\d+$/.test(given) && Number(given) <= 65_535 ? Number(given) : undefined)

export const count = parsed('must be a whole number, such as 100000, or 0 for no limit', given => /^\d{1,15}$/.test(given) ? Number(given) : undefined)

export const smallCount = parsed('must be a whole number below a billion, such as 100, or 0 for no limit', given => /^\d{1,9}$/.test(given) ? Number(given) : undefined)

export const bytes = parsed('must be a number of bytes, such as 1048576 or 1MiB', parseBytes)

/** Gives milliseconds. */
export function duration(unit: string, unitMs: number): z.ZodType<number, string> {
  return parsed(`must be a number of ${unit}, such as 7 or 0.5`, (given) => {
    const ms = /^(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i.test(given) ? Number(given) * unitMs : Number.NaN
    return ms <= Number.MAX_SAFE_INTEGER ? Math.ceil(ms) : undefined
  })
}

export const proxyTrust = parsed<ProxyTrust | null>('must be true, false, a number of proxies, or a comma-separated list of addresses and CIDR ranges', (given) => {
  if (NO.test(given)) return null
  const hops = YES.test(given) ? 1 : /^\d+$/.test(given) ? Number(given) : undefined
  if (hops !== undefined) return (_address, hop) => hop < hops
  try {
    return proxyAddr.compile(given.split(',').map(range => range.trim()).filter(Boolean))
  }
  catch {
    return undefined
  }
})

export const allowList = parsed('must be a comma-separated list of hosts, addresses and CIDR ranges, such as localhost:8080,10.0.0.0/8', (given) => {
  const allowances = given.split(',').map(entry => entry.trim()).filter(Boolean).map(parseAllowance)
  return allowances.every(allowance => allowance !== undefined) ? allowances : undefined
})

export const publicUrl = parsed('must be an http or https URL without a query or credentials, such as https://example.com/tapline', (given) => {
  const url = URL.parse(given)
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash || url.username || url.password) return undefined
  const basePath = url.pathname.replace(/\/+$/, '')
  return /^(?:\/[\w.~-]+)*$/.test(basePath) ? { origin: url.origin, basePath } : undefined
})

export const proxyUrl = parsed('must be an http or https URL without a path or credentials, such as http://tapline.example.com:3002', (given) => {
  const url = URL.parse(given)
  return url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` ? url.origin : undefined
})

// A socket's folder can stand in the query, as in postgres://user@/tapline?host=/run/postgresql.
export const databaseUrl = text.refine(
  given => /^postgres(?:ql)?:\/\/[^#]*$/i.test(given) && URL.canParse(given.replace('@/', '@localhost/')),
  'must be a PostgreSQL URL, such as postgres://user:password@host:5432/tapline, with any special character in the password percent-encoded. Leave it unset for SQLite',
)

export const bucketUrl = parsed('must be s3://bucket or s3://bucket/prefix. Credentials and an endpoint go in the AWS_* settings', (given) => {
  const [, name, path = ''] = /^s3:\/\/([\w.-]+)(?:\/+([^?#]*?)\/*)?$/i.exec(given) ?? []
  return name ? { name, prefix: path && `${path}/` } : undefined
})

export const passwordHash = text.regex(
  /^\$argon2id\$v=\d+\$[mtp]=\d+,[mtp]=\d+,[mtp]=\d+\$[\d+/A-Za-z]{11,}\$[\d+/A-Za-z]{6,}$/,
  'must be an argon2id hash, as `tapline hash-password` prints it; put it in single quotes so that its $ signs survive',
)
