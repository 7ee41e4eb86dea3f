import type { ApiEndpoint } from '#shared/api.ts'

const clockTime = new Intl.DateTimeFormat(undefined, { hour: '2-digit', minute: '2-digit', second: '2-digit', hourCycle: 'h23' })
const dayAndTime = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric', hour: '2-digit', minute: '2-digit', hourCycle: 'h23' })
const fullTime = new Intl.DateTimeFormat(undefined, { year: 'numeric', month: 'short', day: 'numeric', hour: '2-digit', minute: '2-digit', second: '2-digit', fractionalSecondDigits: 3, hourCycle: 'h23' })

const METHOD_COLORS = new Map([['GET', 'text-info'], ['POST', 'text-success'], ['PUT', 'text-warning'], ['PATCH', 'text-warning'], ['DELETE', 'text-error']])

export function endpointTitle(endpoint: ApiEndpoint): string {
  return endpoint.name ?? endpoint.friendlyId
}

export function formatShortTime(iso: string): string {
  const time = new Date(iso)
  return (time.toDateString() === new Date().toDateString() ? clockTime : dayAndTime).format(time)
}

export function formatFullTime(iso: string): string {
  return fullTime.format(new Date(iso))
}

export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`
}

export function methodColor(method: string): string {
  return METHOD_COLORS.get(method) ?? 'text-toned'
}

export function statusColor(status: number): string {
  if (status >= 500) return 'text-error'
  if (status >= 400) return 'text-warning'
  return status >= 300 ? 'text-info' : 'text-success'
}
