import { Worker } from 'node:worker_threads'
import { createBirpc } from 'birpc'
import { cannotRead, cannotStore, type Refusal } from '../base/errors.ts'
import { FairScheduler } from '../base/fairness/scheduler.ts'
import { MAX_BATCH, type Batch } from './batch.ts'
import type { ReaderApi } from './reader.ts'
import type { Roles } from './worker.ts'
import type { WriterApi, WriterOptions } from './writer.ts'

/** The reader takes what it is given in order, so these bound what another session's read can be behind. */
const READS = { concurrency: 8, perOwner: 3 }

export type Reader = Omit<ReaderApi, 'close'>
export type Writer = Omit<WriterApi, 'close'>

export interface Threads {
  /** Both reject with a 503 refusal when they fail. */
  read: Reader
  write: Writer
  close: () => Promise<void>
}

export interface ThreadOptions extends WriterOptions {
  workerFile: string
  /** A thread died. The store cannot be used again. */
  onCrash: (error: Error) => void
}

/** As birpc sends it: the method, and its arguments. */
type Call = { m: 'commit' | 'stage', a: [Batch] } | { m: Exclude<keyof Writer, 'commit' | 'stage'> }

export async function startThreads({ workerFile, onCrash, ...options }: ThreadOptions): Promise<Threads> {
  const writer = startThread<WriterApi>(workerFile, onCrash)
  const reader = startThread<ReaderApi>(workerFile, onCrash)
  try {
    await writer.api.becomeWriter(options)
    await reader.api.becomeReader(options.location)
  }
  catch (error) {
    await Promise.all([writer.stop(), reader.stop()])
    throw error
  }
  return {
    read: refusingOnFailure<Reader>(reader.api, cannotRead, takingTurnsToRead()),
    write: refusingOnFailure<Writer>(writer.api, cannotStore),
    async close() {
      // The last connection to close folds the log into the database, which only the writer can do.
      await reader.api.close()
      await writer.api.close()
      await Promise.all([writer.stop(), reader.stop()])
    },
  }
}

function startThread<Api extends object>(workerFile: string, onCrash: (error: Error) => void): { api: Api & Roles, stop: () => Promise<unknown> } {
  // What these threads allocate is short-lived, and V8's default nursery would grow to hold 48 MiB of it in each.
  const worker = new Worker(workerFile, { resourceLimits: { maxYoungGenerationSizeMb: 8 } })
  const waiting: Call[] = []
  const send = (transfer?: ArrayBuffer[]): void => void (waiting.length > 0 && worker.postMessage(waiting.splice(0), transfer))
  const rpc = createBirpc<Api & Roles>({}, {
    post(call: Call) {
      waiting.push(call)
      // Waking a thread costs more than an answer does, so those of one turn of the event loop go together.
      if (call.m === 'setResponse') return waiting.length < MAX_BATCH ? waiting.length === 1 && setImmediate(() => send()) : send()
      // A batch's bodies are its own copy, and so can move to the thread instead of being copied twice more.
      return send(call.m === 'commit' || call.m === 'stage' ? [call.a[0].packed.buffer as ArrayBuffer] : undefined)
    },
    on: listener => worker.on('message', (replies: unknown[]) => replies.forEach(reply => listener(reply))),
    timeout: -1,
  })
  worker.on('error', (error: Error) => {
    rpc.$close(error)
    onCrash(error)
  })
  return { api: rpc as Api & Roles, stop: () => worker.terminate() }
}

type Run = (call: () => Promise<unknown>, firstParameter: unknown) => Promise<unknown>

/** Most reads name their session first. One that looks something up by a name or a key counts as that name's. */
function takingTurnsToRead(): Run {
  const turns = new FairScheduler(READS)
  return (call, first) => turns.run(typeof first === 'string' ? first : (first as { sessionId?: string } | undefined)?.sessionId ?? '', call)
}

function refusingOnFailure<Api extends object>(api: Api, toRefusal: (fault: unknown) => Refusal, run: Run = call => call()): Api {
  return new Proxy(api, {
    get: (target, name) => (...parameters: unknown[]) => {
      const method = Reflect.get(target, name) as (...given: unknown[]) => Promise<unknown>
      return run(() => method(...parameters), parameters[0]).catch((error: unknown) => {
        throw toRefusal(error)
      })
    },
  })
}
