#!/usr/bin/env node
import { existsSync } from 'node:fs'
import { handOver, isNodeRecentEnough } from './node.mjs'

const cli = new URL('../.output/server/cli.mjs', import.meta.url)

if (!existsSync(cli)) {
  console.error('Tapline has not been built yet. In its folder, run "npm run build", or "npm start" to build and serve.')
  process.exit(1)
}

if (isNodeRecentEnough()) await import(cli.href)
else handOver([import.meta.filename, ...process.argv.slice(2)])
