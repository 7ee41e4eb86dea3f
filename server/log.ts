import { pino, type Logger } from 'pino'

/** JSON lines on standard output. Requests are never logged: their URLs and headers are tenants' secrets. */
export function createLogger(level: string): Logger {
  return pino({ level, base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: label => ({ level: label }) } })
}
