import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { expect } from 'vitest'
import { send } from './client.ts'
import { afterwards, freePort, scratchFolder } from './scratch.ts'
import { ROOT } from './server.ts'

/** The installed nginx. Else, on Debian and its kin, the one in their package, unpacked without installing anything. */
export function findNginx() {
  const unpacked = join(ROOT, 'node_modules/.cache/nginx')
  const find = () => [...process.env.PATH.split(delimiter), '/usr/sbin', join(unpacked, 'usr/sbin')].map(folder => join(folder, 'nginx')).find(path => existsSync(path))
  if (find()) return find()
  try {
    const cwd = scratchFolder()
    for (const folder of ['lists/partial', 'archives/partial']) mkdirSync(join(cwd, folder), { recursive: true })
    for (const command of [['update'], ['download', 'nginx']]) execFileSync('apt-get', ['-o', `Dir::State::Lists=${cwd}/lists`, '-o', `Dir::Cache=${cwd}`, ...command], { cwd, stdio: 'pipe' })
    mkdirSync(unpacked, { recursive: true })
    execFileSync('dpkg-deb', ['--extract', readdirSync(cwd).find(name => name.endsWith('.deb')), unpacked], { cwd })
    execFileSync(find(), ['-v'], { stdio: 'pipe' })
    return find()
  }
  catch (cause) {
    throw new Error('The fault tests need nginx. Install it.', { cause })
  }
}

/** nginx with the settings that compose.cluster.yaml gives it, on ports where nodes run or will. */
async function startNginx(port, nodePorts, prefix) {
  const folder = scratchFolder()
  const site = readFileSync(join(ROOT, 'examples/nginx.conf'), 'utf8')
    .replace(/^ +server node-(\d):3000(.*)$/gm, (_, n, rest) => nodePorts[n - 1] ? `server 127.0.0.1:${nodePorts[n - 1]}${rest}` : '')
    .replace('listen 80;', `listen 127.0.0.1:${port} backlog=4096;`)
    .replace('location / ', `location ${prefix || '/'} `)
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(kind => `${kind}_temp_path ${folder}/${kind};`).join('')
  writeFileSync(join(folder, 'nginx.conf'), `daemon off; ${process.getuid() === 0 ? 'user root;' : ''} pid ${folder}/pid; worker_rlimit_nofile 8192;
    events { worker_connections 4096; } http { access_log off; ${temporary}\n${site} }`)
  const nginx = spawn(findNginx(), ['-p', folder, '-e', join(folder, 'errors'), '-c', 'nginx.conf'], { stdio: 'inherit' })
  const exited = once(nginx, 'exit')
  afterwards(() => nginx.kill() && exited)
  const front = { url: `http://127.0.0.1:${port}${prefix}`, port }
  await expect.poll(async () => (await send(`${front.url}/healthz`)).headers.server).toMatch(/^nginx/)
  return front
}

/** Gives what nodes need to run behind nginx, and the way to start it once they do. */
export async function planNginx(prefix) {
  const port = await freePort()
  return {
    settings: { TRUST_PROXY_CLIENT_IP: true, ...prefix && { PUBLIC_URL: `http://127.0.0.1:${port}${prefix}` } },
    start: nodes => startNginx(port, nodes.map(node => node.port), prefix),
  }
}
