// npm run bench [suite…]
import { availableParallelism, cpus } from 'node:os'
import { cleanUp } from '../test/support/scratch.ts'
import { answerRates } from './answers.ts'
import { callLatency } from './calls.ts'
import { captureRates } from './capture.ts'
import { clusterRates } from './cluster.ts'
import { consoleSmoothness } from './console.ts'
import { exportMemory } from './export.ts'
import { underFlood } from './flood.ts'
import { firstPageCost } from './listing.ts'
import { CONNECTIONS, LOAD_TOOL } from './load.ts'
import { memoryUse } from './memory.ts'
import { besideNeighbours } from './neighbours.ts'
import { proxyRates } from './proxy.ts'
import { formatFigure, meetsTarget, type Figure } from './report.ts'
import { postgresAtScale, sqliteAtScale } from './scale.ts'
import { searchCost, searchCostOnPostgres, searchCostWithGithub } from './search.ts'

const SUITES = new Map<string, () => Promise<Figure[]>>([
  ['capture', captureRates],
  ['answers', answerRates],
  ['proxy', proxyRates],
  ['calls', callLatency],
  ['memory', memoryUse],
  ['listing', firstPageCost],
  ['search', searchCost],
  ['search-github', searchCostWithGithub],
  ['search-postgres', searchCostOnPostgres],
  ['export', exportMemory],
  ['console', consoleSmoothness],
  ['flood', underFlood],
  ['neighbours', besideNeighbours],
  ['cluster', clusterRates],
  ['scale', sqliteAtScale],
  ['scale-postgres', postgresAtScale],
])

const wanted = process.argv.length > 2 ? process.argv.slice(2) : [...SUITES.keys()]
console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}, ${LOAD_TOOL} with ${CONNECTIONS} connections and 2 KiB POSTs`)

for (const name of wanted) {
  const suite = SUITES.get(name)
  if (!suite) throw new Error(`There is no suite "${name}". Choose from: ${[...SUITES.keys()].join(', ')}.`)
  console.log(`\n${name}`)
  for (const figure of await suite().finally(cleanUp)) {
    console.log(`  ${formatFigure(figure)}`)
    if (!meetsTarget(figure)) process.exitCode = 1
  }
}
