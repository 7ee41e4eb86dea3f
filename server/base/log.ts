import { hostname } from 'node:os'
import { pino, type Logger } from 'pino'
import { errorCode, errorMessage, Refusal } from './errors.ts'

/** JSON lines on standard output. URLs and headers are never logged: they are tenants' secrets. */
export function createLogger(level: string): Logger {
  return pino({
    level,
    base: { host: hostname(), pid: process.pid },
    serializers: { err: describe },
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: label => ({ level: label }) },
  })
}

/** No other field of an error is logged, because drivers attach queries, rows and whole replies to theirs. */
function describe(thrown: unknown): object | undefined {
  const error = thrown instanceof Refusal ? thrown.fault ?? thrown : thrown
  const frames = error instanceof Error ? error.stack?.match(/^ +at .*/gm)?.join('\n') : undefined
  return error === undefined ? undefined : { type: error?.constructor.name, message: errorMessage(error), code: errorCode(error), stack: frames }
}
