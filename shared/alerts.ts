import type { Firing } from './schemas/replies/alerts.ts'

export { ALERT_METRICS } from './enums.ts'
export type { Alert, ApiHealth, Firing } from './schemas/replies/alerts.ts'

export function describeFiring({ metric, value, above, windowMinutes, requests }: Firing): string {
  const shown = (amount: number): string => metric === 'p95' ? `${Number(amount.toPrecision(4))} ms` : `${Number((amount * 100).toFixed(1))}%`
  return `${metric === 'p95' ? 'p95' : 'The error rate'} is ${shown(value)}, above ${shown(above)}, over ${requests} ${requests === 1 ? 'request' : 'requests'} in ${windowMinutes} min`
}
