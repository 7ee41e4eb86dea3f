// What a search sends back from its thread. Copying whole requests to the main thread would cost more than finding them.
import { compileRules, judge, type JudgedRule, type Verdicts } from '#shared/rules/judge.ts'
import { heldMsOf, requestRef, type ExaminedRequest, type RequestRef, type StoredRequest } from '../base/model.ts'
import type { ScanningReader } from '../store/scanning/reader.ts'
import { readToolPage, type ToolPage } from './calls.ts'
import { readContent } from './content.ts'
import { ExportWriter, type ExportAs, type ExportPiece } from './export.ts'
import { fateOf, latencyOf, type Fate } from './health.ts'
import { Tally, type Tallied } from './tally.ts'
import { walk, type Visitor, type Walk, type Walked } from './walk.ts'

/** A few milliseconds of work for the main thread. */
const HEAD_BYTES_AT_ONCE = 256 * 1024

/** The reader of vitals stops at a time, which it cannot name beforehand. */
const VITALS_AT_ONCE = 200

/** What an alert needs of one request. */
export interface Vitals {
  endedAt: number
  fate: Fate
  latencyMs: number | undefined
}

/** The last two have an item for many matches. */
export interface Views {
  request: StoredRequest
  ref: RequestRef
  seq: number
  vitals: Vitals
  toolPage: ToolPage | undefined
  tally: Tallied
  export: ExportPiece
}

export interface Scan<View extends keyof Views> extends Walk {
  view: View
  exportAs?: ExportAs | undefined
}

export interface Slice<View extends keyof Views> extends Walked {
  matches: Views[View][]
}

interface Collector<Item> extends Visitor {
  items: () => Item[]
}

const COLLECTORS: { [View in keyof Views]: (reader: ScanningReader, scan: Scan<View>) => Collector<Views[View]> } = {
  request: wholeRequests,
  ref: () => listOf(requestRef),
  seq: () => listOf(({ seq }) => seq),
  vitals: () => listOf(vitalsOf, VITALS_AT_ONCE),
  toolPage: toolPages,
  tally: () => new Tally(),
  export: (reader, { exportAs }) => new ExportWriter(reader, exportAs),
}

export async function scanSlice<View extends keyof Views>(reader: ScanningReader, scan: Scan<View>): Promise<Slice<View>> {
  const collector = COLLECTORS[scan.view](reader, scan)
  const walked = await walk(reader, scan, collector)
  return { ...walked, matches: walked.found > 0 ? collector.items() : [] }
}

/** For a request whose body is too large, or whose rules are too costly, for the main thread. */
export async function matchAll(reader: ScanningReader, { request, rules }: { request: ExaminedRequest, rules: JudgedRule[] }): Promise<Verdicts[]> {
  const content = await readContent(reader, request)
  return judge(compileRules(rules, request.createdAt), request, () => content)
}

function listOf<Item>(toItem: (request: StoredRequest) => Item, atMost = Infinity): Collector<Item> {
  const items: Item[] = []
  return { visit: request => void items.push(toItem(request)), isFull: () => items.length >= atMost, items: () => items }
}

function wholeRequests(): Collector<StoredRequest> {
  const requests: StoredRequest[] = []
  let bytes = 0
  return {
    visit(request) {
      requests.push(request)
      bytes += request.countedHeadBytes || JSON.stringify(request).length
    },
    isFull: () => bytes >= HEAD_BYTES_AT_ONCE,
    items: () => requests,
  }
}

function toolPages(reader: ScanningReader): Collector<ToolPage | undefined> {
  const pages: (ToolPage | undefined)[] = []
  return {
    async visit(request) {
      const page = await readToolPage(reader, request)
      const withoutTools = page && { ...page, tools: undefined }
      pages.push(withoutTools)
    },
    items: () => pages,
  }
}

function vitalsOf(request: StoredRequest): Vitals {
  const latencyMs = latencyOf(request)
  return { endedAt: request.createdAt + heldMsOf(request) + (latencyMs ?? 0), fate: fateOf(request), latencyMs }
}
