// Makes a checkout ready: "install" installs what is missing, and "build" also builds what is out of date.
// It runs before anything is installed, so it needs nothing but Node 20.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import { isNodeRecentEnough, suitableNode } from '../bin/node.mjs'

const BUILD_INPUTS = [
  'app.config.ts', 'app.vue', 'error.vue', 'nuxt.config.ts', 'package.json', 'package-lock.json',
  'assets', 'build', 'cli', 'client', 'components', 'composables', 'drizzle', 'pages', 'plugins', 'public', 'server', 'shared', 'utils',
]

process.chdir(join(import.meta.dirname, '..'))

whenChanged(['package-lock.json'], 'node_modules/.tapline-stamp', () => {
  console.log('Installing dependencies…')
  // Native packages ship their binaries. Left to itself npm would still call node-gyp, which needs Python and make.
  npm('ci', '--include=dev', '--include=optional', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error')
})

// After a change of the lockfile, this may be running on the very Node that the install has just removed.
if ((!isNodeRecentEnough() || !existsSync(process.execPath)) && !['node', 'node.exe'].some(name => existsSync(`node_modules/node/bin/${name}`))) {
  console.log('Installing Node 24 for this folder…')
  npm('rebuild', 'node', '--ignore-scripts=false', '--loglevel=error')
}

if (process.argv[2] === 'build') {
  whenChanged(BUILD_INPUTS, '.output/.tapline-stamp', () => {
    console.log('Building…')
    const node = suitableNode()
    run(node, ['node_modules/nuxt/bin/nuxt.mjs', 'build'], { stdio: 'pipe', env: { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH } })
  })
}

/**
 * Compares contents, not times, which a checkout or a copy does not keep.
 * @param {string[]} inputs
 * @param {string} stampFile
 * @param {() => void} work
 * @returns {void}
 */
function whenChanged(inputs, stampFile, work) {
  const hash = createHash('sha256')
  for (const file of inputs.flatMap(filesIn)) hash.update(`${file}\0`).update(readFileSync(file))
  const stamp = hash.digest('hex')
  if (existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stamp) return
  work()
  writeFileSync(stampFile, stamp)
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesIn(path) {
  if (!existsSync(path)) return []
  return statSync(path).isDirectory() ? readdirSync(path).sort().flatMap(name => filesIn(join(path, name))) : [path]
}

/**
 * @param {string[]} args
 * @returns {void}
 */
function npm(...args) {
  // As the `prepare` of a global install or of `npm pack`, this inherits options that are not meant for it.
  run('npm', [...args, '--global=false', '--location=project', '--prefix=.', '--dry-run=false'], { shell: process.platform === 'win32' })
}

/**
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} options
 * @returns {void}
 */
function run(command, args, options) {
  const { status, error, output } = spawnSync(command, args, { stdio: 'inherit', ...options })
  if (status === 0) return
  for (const printed of output ?? []) process.stderr.write(printed ?? '')
  console.error(`"${command} ${args.join(' ')}" failed${error ? `: ${error.message}` : ''}.`)
  process.exit(status ?? 1)
}
