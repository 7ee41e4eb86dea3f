import * as z from 'zod'
import { MESSAGE_TYPES, type PHASES } from '../../enums.ts'
import { count, flag, milliseconds, named, text, time } from './parts.ts'

export const timings = z.object({
  blocked: milliseconds,
  dns: milliseconds,
  connect: milliseconds,
  tls: milliseconds,
  send: milliseconds,
  wait: milliseconds,
  receive: milliseconds,
} satisfies Record<Phase, z.ZodType>)

export const origin = z.object({
  address: text,
  port: count,
  /** Such as "HTTP/2". Null for a tunnel, and where no answer came. */
  protocol: text.nullable(),
  /** Such as "TLSv1.3". */
  tls: text.nullable(),
})

export const transferred = z.object({ sent: count, received: count })

export const message = named('Message', z.object({
  /** Counts both directions, from 1. */
  number: count,
  /** As the client sees it. */
  direction: z.enum(['sent', 'received']),
  type: z.enum(MESSAGE_TYPES),
  /** For `close`. */
  code: count.optional(),
  createdAt: time,
  /** Decompressed. More than is stored if the message was cut. */
  length: count,
  data: text,
  encoding: z.enum(['utf8', 'base64']),
  truncated: flag,
}))

export const authority = z.object({
  /** SHA-256 of the certificate, as OpenSSL prints it. */
  fingerprint: text,
  expiresAt: time,
})

export const proxy = z
  .object({ url: text.nullable(), ca: authority.nullable() })
  .describe('Both are null while the proxy is off.')

export type Phase = typeof PHASES[number]

/** Milliseconds, which add up to the answer's duration. Null for a phase that did not take place. */
export type Timings = z.output<typeof timings>

/** The server that was reached. */
export type Origin = z.output<typeof origin>

/** Bytes, as the client counts them. */
export type Transferred = z.output<typeof transferred>
export type ApiMessage = z.output<typeof message>
export type MessageHead = Pick<ApiMessage, 'direction' | 'type' | 'length' | 'code'>
export type ApiAuthority = z.output<typeof authority>
export type ApiProxy = z.output<typeof proxy>
