// Real clients through the proxy, each beside the direct route.
import { execFile, execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { existsSync, globSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import { chromium } from 'playwright-core'
import { beforeEach, describe, expect, it } from 'vitest'
import { WebSocketServer } from 'ws'
import { firstHeader, HOP_BY_HOP } from '#shared/headers.ts'
import { findChrome } from '../support/browser.ts'
import { commandLineOf, failure } from '../support/cli.ts'
import { findProgram } from '../support/debian.ts'
import { startLoopbackGate } from '../support/loopback-gate.ts'
import { useProxy } from '../support/proxy.ts'
import { afterwards, freePort, scratchFolder } from '../support/scratch.ts'
import { BIN, cleanEnvironment } from '../support/server.ts'
import { ownServer } from '../support/shared-server.ts'

const the = useProxy()

const [UPLOAD, DOWNLOAD] = [randomBytes(300_000), randomBytes(400_000)]
const downloading = (_, response, read) => read().then(() => response.end(DOWNLOAD))
const run = ([program, ...args], env, cwd = undefined) => promisify(execFile)(program, args, { env: { ...cleanEnvironment(), ...env }, cwd, encoding: 'buffer' })

async function variables() {
  return (await (await commandLineOf(the.client))(['env', the.endpoint.friendlyId, '--json'])).json
}

/** What trusts the origin itself, with no proxy. */
function direct() {
  const { certFile } = the.certificate
  const WGETRC = join(scratchFolder(), 'wgetrc')
  writeFileSync(WGETRC, `ca_certificate = ${certFile}\n`)
  return { WGETRC, SSL_CERT_FILE: certFile, CURL_CA_BUNDLE: certFile, GIT_SSL_CAINFO: certFile, NODE_EXTRA_CA_CERTS: certFile }
}

const PYTHON = `import ssl, sys, urllib.request
context = ssl.create_default_context()
context.verify_flags |= ssl.VERIFY_X509_STRICT
sys.stdout.buffer.write(urllib.request.urlopen(sys.argv[1], open('upload', 'rb').read(), context=context).read())`
const FETCH = 'fetch(process.argv[1], { method: "POST", body: fs.readFileSync("upload") }).then(answer => answer.arrayBuffer()).then(bytes => process.stdout.write(Buffer.from(bytes)))'

/** The machine's own Node may be one whose fetch knows no proxy. */
const NODES = [...new Set(process.env.PATH.split(delimiter).map(folder => join(folder, 'node')).filter(existsSync).map(path => realpathSync(path)))]

describe.each([
  ['curl', ['curl', '-sS', '--http1.1', '--data-binary', '@upload']],
  ['curl with HTTP/2', ['curl', '-sS', '--data-binary', '@upload']],
  ['curl with HTTP/2 and a body of unknown length', ['sh', '-c', 'exec curl -sS -X POST -H Expect: -T - "$0" < upload']],
  ['wget', ['wget', '-qO-', '--post-file=upload']],
  ['Python', ['python3', '-c', PYTHON]],
  ...NODES.map(node => [`fetch on Node ${String(execFileSync(node, ['-v'])).trim()}`, [node, '-e', FETCH]]),
])('%s', (_, command) => {
  it('sends and gets the same bytes as without the proxy: in plain, to a name and to an address', async () => {
    const [plain, secure, folder, proxied] = [await the.origin('http', downloading), await the.origin('h2', downloading), scratchFolder(), await variables()]
    writeFileSync(join(folder, 'upload'), UPLOAD)
    for (const [origin, url] of [[plain, `${plain.url}/a?b`], [secure, `${secure.url}/a?b`], [secure, `https://localhost:${secure.port}/a?b`]]) {
      const outputs = [await run([...command, url], direct(), folder), await run([...command, url], proxied, folder)]
      expect(outputs.map(({ stdout, stderr }) => [stdout.equals(DOWNLOAD), String(stderr)])).toEqual([[true, ''], [true, '']])
      const [without, through] = origin.received.splice(0).map(({ method, url, httpVersion, rawHeaders, body }) =>
        ({ method, url, httpVersion, isWhole: body.equals(UPLOAD), headers: rawHeaders.filter(([name]) => !HOP_BY_HOP.includes(name.toLowerCase()) && !name.startsWith(':')) }))
      expect(through).toEqual({ ...without, isWhole: true })
      const request = await the.endpoint.latest()
      expect([request.url, (await request.bytes()).equals(UPLOAD), (await request.answer()).equals(DOWNLOAD)]).toEqual([url, true, true])
    }
  })
})

// Past http.postBuffer, git streams its push. Over HTTP/2 it can then deadlock within itself, whoever the server is (docs/proxy.md).
it.each([['1.1', '1m', undefined], ['2', '4m', expect.any(String)]])('lets git clone and push over HTTPS, with HTTP/%s and a buffer of %s', async (version, buffer, declaredLength) => {
  const folder = scratchFolder()
  const author = { GIT_AUTHOR_NAME: 'test', GIT_AUTHOR_EMAIL: 'test@example.test', GIT_COMMITTER_NAME: 'test', GIT_COMMITTER_EMAIL: 'test@example.test', GIT_CONFIG_GLOBAL: '/dev/null' }
  const git = async (line, env = {}) => String((await run(['git', ...`-c http.version=HTTP/${version} -c http.postBuffer=${buffer} ${line}`.split(' ')], { ...author, ...env }, folder)).stdout)
  const origin = await the.origin('h2', async ({ url, method, headers }, response, read) => {
    const [PATH_INFO, QUERY_STRING = ''] = url.split('?')
    const cgi = { GIT_PROJECT_ROOT: folder, GIT_HTTP_EXPORT_ALL: '1', REMOTE_USER: 'test', REQUEST_METHOD: method, CONTENT_TYPE: headers['content-type'] ?? '', PATH_INFO, QUERY_STRING }
    const output = execFileSync('git', ['http-backend'], { env: { ...process.env, ...cgi }, input: await read(), maxBuffer: Infinity })
    response.writeHead(200, { 'Content-Type': /Content-Type: (.*)/.exec(output)[1] }).end(output.subarray(output.indexOf('\r\n\r\n') + 4))
  })
  const [proxied, remote] = [await variables(), `https://localhost:${origin.port}/served.git`]
  await git('init -q --bare -b main served.git')
  await git('init -q -b main work')
  writeFileSync(join(folder, 'work/file'), randomBytes(1_500_000))
  for (const line of ['add file', 'commit -q -m one', `push -q ${remote} main`]) await git(`-C work ${line}`, proxied)
  await git(`clone -q ${remote} through`, proxied)
  await git(`clone -q ${remote} without`, direct())
  const [pushed, ...cloned] = ['work', 'through', 'without'].map(name => readFileSync(join(folder, name, 'file')))
  expect(cloned.map(bytes => bytes.equals(pushed))).toEqual([true, true])
  const pushes = await the.endpoint.list('?q=path:*receive-pack size:>1mb')
  expect(pushes.map(({ httpVersion, rawHeaders }) => [httpVersion, firstHeader(rawHeaders, 'content-length')])).toEqual([[version, declaredLength]])
  expect(await the.endpoint.list('?q=is:error')).toEqual([])
})

describe('Chromium', () => {
  let gated
  // The server names the gate as its proxy, so that "tapline browser" goes through it too.
  beforeEach(async () => {
    const PROXY_PORT = await freePort()
    gated = await the.own({ PROXY_PORT, PROXY_URL: await startLoopbackGate(PROXY_PORT) })
  })

  async function site() {
    const script = `const socket = new WebSocket(location.href.replace('http', 'ws'))
      socket.onopen = () => socket.send('hello')
      window.results = Promise.all([
        fetch('/file', { method: 'POST', body: 'posted' }).then(answer => answer.bytes()).then(bytes => bytes.toBase64()),
        new Promise(resolve => socket.onmessage = ({ data }) => resolve(data)),
      ])`
    const origin = await the.origin('h2', (request, response, read) => request.url === '/file' ? downloading(request, response, read) : response.writeHead(200, { 'Content-Type': 'text/html' }).end(`<script>${script}</script>`))
    new WebSocketServer({ server: origin.server, perMessageDeflate: { threshold: 0 } }).on('connection', socket => socket.on('error', () => {}).on('message', data => socket.send(`${data} back`)))
    return origin
  }

  async function expectToWork(page, url) {
    await page.goto(url)
    const [file, message] = await page.evaluate('results')
    expect([file === DOWNLOAD.toString('base64'), message]).toEqual([true, 'hello back'])
    const [posted] = await gated.endpoint.list('?q=method:POST')
    expect([posted.url, posted.httpVersion, posted.response.origin.protocol, (await posted.answer()).equals(DOWNLOAD)]).toEqual([`${url}/file`, '2', 'HTTP/2', true])
    await expect.poll(async () => (await gated.endpoint.list('?q=status:101 "hello back"'))[0]?.url).toBe(`${url}/`)
  }

  async function expectOnlyLoopback() {
    const urls = (await gated.endpoint.list()).map(({ url }) => url)
    expect(urls.filter(url => !/^(?:\w+:\/\/)?(?:127\.0\.0\.1|localhost):/.test(url))).toEqual([])
  }

  const ONLY_LOOPBACK = ['--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1']

  // On Linux its trust store is a folder in the home, so its whole verifier can be tried without touching the system's.
  it.runIf(process.platform === 'linux')('accepts the certificates once it trusts the CA, and the record explains its refusal before', async () => {
    const [origin, HOME, chrome] = [await site(), scratchFolder(), findChrome()]
    const [username, password] = gated.proxy.credentials.split(':')
    const open = async () => {
      const browser = await chromium.launch({ executablePath: chrome.path, env: { ...process.env, ...chrome.env, HOME }, args: ONLY_LOOPBACK, proxy: { server: `127.0.0.1:${gated.proxy.port}`, username, password, bypass: '<-loopback>' } })
      afterwards(() => browser.close())
      return browser.newPage()
    }
    await expect((await open()).goto(origin.url)).rejects.toThrow(/ERR_CERT_AUTHORITY_INVALID/)
    await expect.poll(async () => (await gated.endpoint.latest())?.response.error).toMatch(/does not trust this session's CA/)

    const certutil = findProgram('certutil', 'libnss3-tools')
    for (const store of ['.pki/nssdb', '.local/share/pki/nssdb'].map(path => join(HOME, path))) {
      mkdirSync(store, { recursive: true })
      execFileSync(certutil.path, ['-d', `sql:${store}`, '-A', '-t', 'C,,', '-n', 'Tapline'], { input: gated.proxy.ca, env: certutil.env })
    }
    const page = await open()
    for (const url of [origin.url, `https://localhost:${origin.port}`]) await expectToWork(page, url)
    await expectOnlyLoopback()
  })

  it('is opened by "tapline browser" in a profile that goes with it', async () => {
    const [origin, plain, chrome, port, tapline] = [await site(), await the.origin('http'), findChrome(), await freePort(), await commandLineOf(gated.client)]
    const flags = [...ONLY_LOOPBACK, '--headless', '--no-sandbox', `--remote-debugging-port=${port}`]
    const running = tapline.start(['browser', gated.endpoint.id, '--path', chrome.path, '--', ...flags], { env: { ...chrome.env, TMPDIR: tapline.home } })
    await running.saying(/DevTools listening/)
    const browser = await chromium.connectOverCDP(`http://127.0.0.1:${port}`)
    const session = await browser.newBrowserCDPSession()
    afterwards(() => session.send('Browser.close').catch(() => {}))
    const [page] = browser.contexts()[0].pages()
    await expectToWork(page, origin.url)
    expect([await (await page.goto(plain.url)).text(), (await gated.endpoint.list(`?q=host:${plain.host} path:/`)).length]).toEqual(['ok', 1])

    const profiles = () => globSync('tapline-browser-*', { cwd: tapline.home })
    expect(profiles()).toHaveLength(1)
    await session.send('Browser.close').catch(() => {})
    expect([(await running.done).code, profiles()]).toEqual([0, []])
    await expectOnlyLoopback()
  })
})

describe('tapline run', () => {
  it('passes input, output and the exit code on, and records', async () => {
    const [origin, tapline] = [await the.origin('https'), await commandLineOf(the.client)]
    const result = await tapline(['run', the.endpoint.friendlyId, '--', 'sh', '-c', `curl -s -d @- ${origin.url}; exit 7`], { input: 'typed' })
    expect(result).toMatchObject({ code: 7, out: 'ok', err: `Recording at ${the.server.url}/?endpoint=${the.endpoint.friendlyId}\n` })
    expect(await tapline(['show', the.endpoint.id, '--response'])).toMatchObject({ out: 'ok' })
    expect((await tapline(['replay', the.endpoint.id])).code).toBe(0)
    expect(origin.received.map(({ body }) => String(body))).toEqual(['typed', 'typed'])
  })

  it('keeps what the user trusts already, for a host that is not opened', async () => {
    const [origin, tapline] = [await the.origin('https'), await commandLineOf(the.client)]
    await the.endpoint.patch({ tunnelHosts: ['*'] })
    expect(await tapline(['run', '-q', the.endpoint.id, '--', 'curl', '-sS', origin.url], { env: { SSL_CERT_FILE: the.certificate.certFile } })).toMatchObject({ code: 0, out: 'ok', err: '' })
  })

  it('stores no call to Tapline itself that a client sends through the proxy with its key', async () => {
    const [origin, tapline] = [await the.origin('http'), await commandLineOf(the.client)]
    const curl = (key, url) => tapline(['run', '-q', the.endpoint.id, '--', 'curl', '-s', '--noproxy', '', '-H', `Authorization: Bearer ${key}`, url])
    expect((await curl(the.key.key, `${the.server.url}/api/token`)).out).toMatch(/neither stored nor sent on/)
    expect((await curl('tpl_ofAnotherServer', origin.url)).out).toBe('ok')
    expect((await the.endpoint.list()).map(({ url }) => url)).toEqual([`${origin.url}/`])
  })

  it('says what stands in the way', async () => {
    const { client, endpoint } = await ownServer()
    const unreachable = await the.own({ PROXY_URL: `http://127.0.0.1:${await freePort()}` })
    const [tapline, readOnly, off, elsewhere] = await Promise.all([commandLineOf(the.client), commandLineOf(the.client, { readOnly: true }), commandLineOf(client), commandLineOf(unreachable.client)])
    const results = await Promise.all([
      tapline(['run', the.endpoint.id]),
      tapline(['run', '--', 'curl', 'x']),
      tapline(['run', the.endpoint.id, '--', 'no-such-program']),
      readOnly(['run', the.endpoint.id, '--', 'true']),
      off(['run', endpoint.id, '--', 'true']),
      elsewhere(['run', unreachable.endpoint.id, '--', 'true']),
    ])
    expect(results).toMatchObject([failure(/<command…> is missing/), failure(/<endpoint> is missing/), { code: 127, err: expect.stringMatching(/no such command/) }, failure(/read-only/), failure(/PROXY_PORT/), failure(/cannot be reached.*PROXY_URL/)])
  })
})

it('sends a shell through the proxy, leaves Tapline\'s own calls out, and puts every variable back', async () => {
  const [origin, other, home] = [await the.origin('https'), await the.client.endpoint(), join(scratchFolder(), 'it\'s here')]
  const script = `tapline() { "$NODE" "$BIN" "$@"; }
    before=$(env | sort)
    eval "$(tapline env ${other.id})"; eval "$(tapline env ${the.endpoint.id})"
    curl -sS ${origin.url} && "$NODE" -e 'fetch("${origin.url}")' && tapline ls >/dev/null && echo " $NO_PROXY"
    eval "$(tapline env --unset)"
    [ "$before" = "$(env | sort)" ] && echo same`
  const own = { https_proxy: 'http://earlier.test', no_proxy: 'intranet.test', NODE_OPTIONS: `${process.env.NODE_OPTIONS} --no-warnings` }
  const { stdout } = await run(['sh', '-c', script], { ...own, NODE: process.execPath, BIN, TAPLINE_URL: the.server.url, TAPLINE_KEY: the.key.key, XDG_STATE_HOME: home })
  expect([String(stdout), (await the.endpoint.list()).map(({ url }) => url)]).toEqual([`ok intranet.test,127.0.0.1:${the.server.port}\nsame\n`, [`${origin.url}/`, `${origin.url}/`]])
})
