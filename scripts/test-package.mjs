// Installs Tapline outside the checkout, from a tarball and from a git URL, and uses it there as a user would.
// It runs the installed command on the machine's own Node, so on Node 20 it also proves the handover.
import assert from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { pathToFileURL } from 'node:url'

const root = join(import.meta.dirname, '..')
const scratch = mkdtempSync(join(tmpdir(), 'tapline-package-'))

// npm puts this checkout's own Node and tools first on the PATH, and describes this package in its variables.
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(?:npm_(?:package|lifecycle|config_local_prefix)|TAPLINE_|NODE$)/.test(name))),
  PATH: process.env.PATH?.split(delimiter).filter(folder => !folder.includes('node_modules')).join(delimiter),
  XDG_CONFIG_HOME: join(scratch, 'config'),
}

const CLIENT_USE = `
import { Tapline } from 'tapline/client'
const endpoint = await new Tapline().createEndpoint()
await fetch(endpoint.url, { method: 'POST', body: '{"type":"invoice.paid"}' })
console.log(await (await endpoint.waitFor('json.type:invoice.paid')).text())
`

const TYPED_USE = `
import { Tapline } from 'tapline/client'
export const seq: number = (await (await new Tapline().createEndpoint({ responseStatus: 202 })).waitFor()).seq
// @ts-expect-error A status is a number.
await new Tapline().createEndpoint({ responseStatus: 'ok' })
`

try {
  console.log(`On Node ${run(scratch, 'node', '--version')}`)
  const tarball = run(root, 'npm', 'pack', '--pack-destination', scratch, '--loglevel=error').split('\n').at(-1) ?? ''
  const project = join(scratch, 'project')
  mkdirSync(project)
  writeFileSync(join(project, 'package.json'), '{"type": "module"}')
  install(project, join(scratch, tarball))
  await whileServing(join(project, 'node_modules/.bin/tapline'), (url) => {
    writeFileSync(join(project, 'use.js'), CLIENT_USE)
    assert.equal(execFileSync('node', ['use.js'], { cwd: project, env: { ...env, TAPLINE_URL: url }, encoding: 'utf8' }), '{"type":"invoice.paid"}\n')
    writeFileSync(join(project, 'use.ts'), TYPED_USE)
    run(project, 'node', join(root, 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', 'use.ts')
  })
  console.log('From a tarball: the server, the commands, the client and its types work.')

  const prefix = join(scratch, 'global')
  install(scratch, `git+${pathToFileURL(snapshotRepository()).href}`, '--global', '--install-links', `--prefix=${prefix}`)
  await whileServing(join(prefix, 'bin/tapline'), () => undefined)
  console.log('From a git URL, globally: the server and the commands work.')
}
finally {
  rmSync(scratch, { recursive: true, force: true })
}

/**
 * @param {string} cwd
 * @param {string} command
 * @param {string[]} args
 * @returns {string}
 */
function run(cwd, command, ...args) {
  try {
    return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim()
  }
  catch (error) {
    const { stdout, stderr } = /** @type {{ stdout?: string, stderr?: string }} */ (error)
    throw new Error(`"${command} ${args.join(' ')}" failed:\n${stdout}${stderr}`, { cause: error })
  }
}

/**
 * @param {string} cwd
 * @param {string[]} args
 * @returns {void}
 */
function install(cwd, ...args) {
  run(cwd, 'npm', 'install', '--no-audit', '--no-fund', '--loglevel=error', ...args)
}

/**
 * A repository of the files as they are now, committed or not.
 * @returns {string}
 */
function snapshotRepository() {
  const repository = join(scratch, 'repository')
  run(scratch, 'git', 'init', '--quiet', repository)
  const files = run(repository, 'git', `--work-tree=${root}`, '-C', root, `--git-dir=${join(repository, '.git')}`, 'ls-files', '--others', '--exclude-standard', '-z').split('\0')
  for (const file of files.filter(name => name && existsSync(join(root, name)))) cpSync(join(root, file), join(repository, file))
  run(repository, 'git', 'add', '--all')
  run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@localhost', '-c', 'commit.gpgsign=false', 'commit', '--quiet', '--message=Snapshot')
  return repository
}

/**
 * Starts the installed server, captures a request in it with the installed commands, and then lets `more` use it.
 * @param {string} tapline
 * @param {(url: string) => void} more
 * @returns {Promise<void>}
 */
async function whileServing(tapline, more) {
  const cwd = mkdtempSync(join(scratch, 'home-'))
  const server = spawn(tapline, ['serve'], { cwd, env: { ...env, HOST: '127.0.0.1', PORT: '0', STORAGE_PATH: cwd }, stdio: ['ignore', 'pipe', 'inherit'] })
  const exited = once(server, 'exit')
  try {
    const [greeting] = await Promise.race([once(server.stdout, 'data'), exited])
    const url = /ready at (\S+)\//.exec(String(greeting))?.[1] ?? assert.fail(`the server did not start: ${greeting}`)
    assert.match(await (await fetch(url)).text(), /<title>Tapline/)
    run(cwd, tapline, 'login', url, '--new')
    const captureUrl = run(cwd, tapline, 'create', 'installed', '--status', '202')
    assert.equal((await fetch(captureUrl, { method: 'POST', body: 'hello' })).status, 202)
    assert.equal(JSON.parse(run(cwd, tapline, 'wait', 'installed', 'hello', '--json')).body, 'hello')
    more(url)
  }
  finally {
    server.kill()
    await exited
  }
}
