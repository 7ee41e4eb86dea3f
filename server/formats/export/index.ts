import type { ExportFormat } from '#shared/api.ts'
import { csv } from './csv.ts'
import type { Exporter } from './exporter.ts'
import { har } from './har.ts'
import { jsonl } from './jsonl.ts'

export const EXPORTERS: Record<ExportFormat, Exporter> = { har, jsonl, csv }
