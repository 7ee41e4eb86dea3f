// The entry of the analysis thread.
import { setPriority } from 'node:os'
import { parentPort, workerData } from 'node:worker_threads'
import { errorMessage, Refusal } from '../errors.ts'
import { parseImport } from '../formats/import/index.ts'
import { ScanningReader } from '../store/scanning-reader.ts'
import { scanSlice, type Scan, type Views } from './scan.ts'

const reader = new ScanningReader(workerData as string)

const jobs = {
  scan: (scan: Scan<keyof Views>) => scanSlice(reader, scan),
  parseImport: (file: Uint8Array) => parseImport(Buffer.from(file.buffer, file.byteOffset, file.length)),
}

export type Jobs = typeof jobs
export type Outcome = { result: unknown } | { failure: string, statusCode: number | undefined }

// When the cores are short, captures come first. Only on Linux does a priority belong to the thread and not the whole process.
try {
  if (process.platform === 'linux') setPriority(10)
}
catch {
  // The server already runs at a lower priority than that.
}

parentPort?.on('message', ({ job, input }: { job: keyof Jobs, input: never }) => {
  void jobs[job](input)
    .then(result => ({ result }), (error: unknown) => ({ failure: errorMessage(error), statusCode: error instanceof Refusal ? error.statusCode : undefined }))
    .then((outcome: Outcome) => parentPort?.postMessage(outcome))
})
