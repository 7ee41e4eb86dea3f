// Stands in for an analysis thread. Each job says how it goes, so that a test need not depend on how long real work takes.
import { parentPort } from 'node:worker_threads'

parentPort.on('message', (orders) => {
  const outcomes = []
  for (const { input: { gate, jobMs = 0, crashes, spins, name, countsBatch } } of orders) {
    if (crashes) throw new Error('crashed')
    if (spins) for (;;);
    if (gate) Atomics.wait(gate, 0, 0)
    outcomes.push({ result: countsBatch ? orders.length : name, jobMs, threadMs: 0 })
    // A job that takes any time uses up the slice.
    if (jobMs > 0) break
  }
  parentPort.postMessage(outcomes)
})
parentPort.postMessage(0)
