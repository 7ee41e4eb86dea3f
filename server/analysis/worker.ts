// The entry of an analysis thread.
import { setPriority } from 'node:os'
import { parentPort, workerData } from 'node:worker_threads'
import { errorMessage, Refusal } from '../base/errors.ts'
import { parsePiece } from '../formats/import/parse.ts'
import { digestsOf } from '../inspect/fingerprint.ts'
import { maskAndFind } from '../inspect/mask-body.ts'
import type { ExaminedRequest } from '../base/model.ts'
import type { StoreLocation } from '../base/config/store-location.ts'
import { ScanningReader } from '../store/scanning/reader.ts'
import { readCall, readToolPage } from './calls.ts'
import { threadMs } from './cpu-time.ts'
import { diffRequests } from './diff.ts'
import { queryJson } from './json-path.ts'
import { matchAll, scanSlice } from './scan.ts'
import { judge, recheckSlice, reportOn, sign, verifyBody } from './signatures.ts'
import { checkTemplates, render } from './template.ts'

export interface WorkerSettings {
  location: StoreLocation
  /** The higher it is, the more the thread gives way to captures. */
  niceness: number
}

const { location, niceness } = workerData as WorkerSettings
const reader = await ScanningReader.open(location)

function reading<Input, Result>(job: (reader: ScanningReader, input: Input) => Promise<Result>): (input: Input) => Promise<Result> {
  return input => job(reader, input).finally(() => reader.closeFiles())
}

const jobs = {
  scan: reading(scanSlice),
  matchAll: reading(matchAll),
  parseImport: parsePiece,
  verify: reading(verifyBody),
  judge: reading(judge),
  reportOn: reading(reportOn),
  recheck: reading(recheckSlice),
  sign: reading(sign),
  render: reading(render),
  checkTemplates,
  queryJson: reading(queryJson),
  diff: reading(diffRequests),
  maskBody: maskAndFind,
  digest: reading(async (reader, request: ExaminedRequest) => digestsOf(request, await reader.wholeBodyOf(request))),
  readCall: reading(readCall),
  readToolPage: reading(readToolPage),
}

export type Jobs = typeof jobs

export interface Order {
  job: keyof Jobs
  input: unknown
}

type JobEnd = { result: unknown } | { failure: Pick<Refusal, 'message'> & Partial<Pick<Refusal, 'statusCode' | 'headers' | 'details'>> }

/** The times are the processor's: that of the job, and of the thread so far. */
export type Outcome = JobEnd & { jobMs: number, threadMs: number }

/** A new thread's first jobs are slow through no fault of their sessions, because V8 is still compiling. */
const WARM_UP_JOBS = 3
const WARM_UP_MS = 100

let performed = 0

async function perform({ job, input }: Order): Promise<Outcome> {
  const startedAt = threadMs() + (performed++ < WARM_UP_JOBS ? WARM_UP_MS : 0)
  const ending = await Promise.try<unknown, []>(() => jobs[job](input as never)).then(result => ({ result }), toFailure)
  const endedAt = threadMs()
  return { ...ending, jobMs: endedAt - startedAt, threadMs: endedAt }
}

/** No job of a batch begins after this long, so that another session's turn comes about as soon as after a single job. */
const SLICE_MS = 4

async function performSome(orders: Order[]): Promise<Outcome[]> {
  const sliceEnd = performance.now() + SLICE_MS
  const outcomes: Outcome[] = []
  for (const order of orders) {
    outcomes.push(await perform(order))
    if (performance.now() > sliceEnd) break
  }
  return outcomes
}

function toFailure(error: unknown): JobEnd {
  const { statusCode, headers, details } = error instanceof Refusal ? error : {}
  return { failure: { message: errorMessage(error), statusCode, headers, details } }
}

// Only on Linux does a priority belong to the thread and not the whole process.
try {
  if (niceness > 0 && process.platform === 'linux') setPriority(niceness)
}
catch {
  // The server already runs at a lower priority than that.
}

parentPort?.on('message', (orders: Order[]) => void performSome(orders).then(outcomes => parentPort?.postMessage(outcomes)))
parentPort?.postMessage(threadMs())
