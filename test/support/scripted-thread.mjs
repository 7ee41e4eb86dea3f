// Stands in for an analysis thread. Each job says how it goes, so that a test need not depend on how long real work takes.
import { parentPort } from 'node:worker_threads'

parentPort.on('message', ({ input: { gate, jobMs = 0, crashes, name } }) => {
  if (crashes) throw new Error('crashed')
  if (gate) Atomics.wait(gate, 0, 0)
  parentPort.postMessage({ result: name, jobMs, threadMs: 0 })
})
parentPort.postMessage(0)
