import type { ApiDelivery, ApiRequest } from '#shared/api.ts'
import { formatBytes } from '#shared/format.ts'
import { headerText } from '#shared/headers.ts'
import { splitTarget } from '#shared/request-target.ts'
import type { Cell } from './output.ts'

const MAX_TERMINAL_PATH = 48

export const REQUEST_HEADINGS = ['ID', 'TIME', 'METHOD', 'PATH', 'STATUS', 'SIZE', 'LABEL']

export function statusCell(status: number | null | undefined): Cell {
  return status ? [String(status), status >= 500 ? 'red' : status >= 400 ? 'yellow' : 'green'] : '-'
}

/** A person gets local times and rounded sizes, and a program exact ones. */
export function requestCells(request: ApiRequest): Cell[] {
  const { isTTY } = process.stdout
  const { path, query } = splitTarget(request)
  const target = headerText(query ? `${path}?${query}` : path)
  return [
    [request.id, 'dim'],
    isTTY ? new Date(request.createdAt).toLocaleString('sv') : request.createdAt,
    [request.method, 'bold'],
    isTTY && target.length > MAX_TERMINAL_PATH ? `${target.slice(0, MAX_TERMINAL_PATH - 1)}…` : target,
    statusCell(request.response?.status),
    isTTY ? formatBytes(request.contentLength) : String(request.contentLength),
    request.label ?? '',
  ]
}

export function deliveryCells({ status, method, url, durationMs, error }: Pick<ApiDelivery, 'status' | 'url' | 'durationMs' | 'error'> & { method: string }): Cell[] {
  return [statusCell(status), [method, 'bold'], url, [`${Math.round(durationMs)} ms`, 'dim'], ...error ? [[error, 'red'] satisfies Cell] : []]
}
