// Docker and buildah behind one interface, for the image test.
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/**
 * @typedef {{ User: string, Entrypoint: string[], Cmd: string[], Healthcheck: { Test: string[] } }} ImageConfig
 * @typedef {{ run: (command: string[]) => number | null, stop: () => Promise<unknown> }} Container
 * @typedef {object} Engine
 * @property {(buildArguments: string[]) => ImageConfig} build
 * @property {(port: number, user: string) => Container} start Every start shares one volume.
 * @property {() => void} remove
 */

const NAME = `tapline-test-${process.pid}`

/** @returns {Engine} */
export function chooseEngine() {
  if (spawnSync('docker', ['info']).status === 0) return docker()
  if (spawnSync('buildah', ['--version']).status === 0) return buildah()
  throw new Error('The image test needs a running Docker engine, or buildah.')
}

/** @returns {Engine} */
function docker() {
  return {
    build(buildArguments) {
      execFileSync('docker', ['build', '--tag', NAME, ...buildArguments, '.'], { stdio: 'inherit' })
      return JSON.parse(output('docker', 'image', 'inspect', NAME))[0].Config
    },
    start(port, user) {
      output('docker', 'run', '--detach', '--name', NAME, '--user', user, '--publish', `127.0.0.1:${port}:3000`, '--volume', `${NAME}:/config`, NAME)
      return {
        run: command => spawnSync('docker', ['exec', NAME, ...command]).status,
        stop: async () => ['stop', 'rm'].map(action => output('docker', action, NAME)),
      }
    },
    remove() {
      for (const kind of ['container', 'volume', 'image']) spawnSync('docker', [kind, 'rm', '--force', NAME])
    },
  }
}

/** @returns {Engine} */
function buildah() {
  const volume = mkdtempSync(join(tmpdir(), `${NAME}-`))
  chmodSync(volume, 0o1777)
  /** @type {string[]} */
  let serve = []
  return {
    build(buildArguments) {
      // The OCI format has no health checks.
      execFileSync('buildah', ['build', '--format', 'docker', '--tag', NAME, ...buildArguments, '.'], { stdio: 'inherit' })
      output('buildah', 'from', '--pull-never', '--name', NAME, `localhost/${NAME}`)
      /** @type {ImageConfig} */
      const config = JSON.parse(output('buildah', 'inspect', '--type', 'image', NAME)).Docker.config
      serve = [...config.Entrypoint, ...config.Cmd]
      return config
    },
    start(port, user) {
      // buildah publishes no ports, so the server shares the host's network and keeps to loopback.
      const run = ['run', '--network', 'host', '--user', user, '--env', 'HOST=127.0.0.1', '--env', `PORT=${port}`, '--volume', `${volume}:/config`, NAME, '--']
      const runner = spawn('buildah', [...run, ...serve], { stdio: ['ignore', 'inherit', 'inherit'] })
      const exited = once(runner, 'exit')
      return {
        run: command => spawnSync('buildah', [...run, ...command]).status,
        stop() {
          // buildah does not pass signals on.
          if (runner.pid && runner.exitCode === null) process.kill(innermostProcess(runner.pid), 'SIGTERM')
          return exited
        },
      }
    },
    remove() {
      spawnSync('buildah', ['rm', NAME])
      spawnSync('buildah', ['rmi', NAME])
      rmSync(volume, { recursive: true, force: true })
    },
  }
}

/**
 * @param {number} pid
 * @returns {number}
 */
function innermostProcess(pid) {
  const child = readdirSync(`/proc/${pid}/task`).flatMap(task => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [])[0]
  return child ? innermostProcess(Number(child)) : pid
}

/**
 * @param {string} program
 * @param {string[]} args
 * @returns {string}
 */
function output(program, ...args) {
  return execFileSync(program, args, { encoding: 'utf8' })
}
