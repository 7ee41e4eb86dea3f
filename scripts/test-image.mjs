// Builds the image, captures a request in it, restarts it and finds the request again. BASE_IMAGE names another base.
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { chooseEngine } from './container-engines.mjs'

/** Not the image's own user, and in no passwd file. */
const ANY_USER = '4321:4321'

const port = await freePort()
const url = `http://127.0.0.1:${port}`
const engine = chooseEngine()

try {
  const image = engine.build(process.env.BASE_IMAGE ? ['--build-arg', `BASE_IMAGE=${process.env.BASE_IMAGE}`] : [])
  assert.doesNotMatch(image.User, /^(?:root|0)?(?::|$)/, 'the image runs as root')
  const body = randomBytes(5000)

  const { cookie, route } = await whileRunning(async (container) => {
    assert.equal(container.run(image.Healthcheck.Test.slice(1)), 0, 'the health check fails')
    assert.match(await (await fetch(url)).text(), /<title>Tapline/)
    const created = await fetch(`${url}/api/token`, { method: 'POST' })
    const { id, payloadUrl } = /** @type {{ id: string, payloadUrl: string }} */ (await created.json())
    assert.equal((await fetch(payloadUrl, { method: 'POST', body })).status, 200)
    return { cookie: created.headers.getSetCookie()[0]?.split(';')[0] ?? '', route: `${url}/api/token/${id}/requests` }
  })

  await whileRunning(async () => {
    const [request] = /** @type {{ id: string }[]} */ (await (await fetch(route, { headers: { cookie } })).json())
    const download = await fetch(`${route}/${request?.id}/body/download`, { headers: { cookie } })
    assert.deepEqual(Buffer.from(await download.arrayBuffer()), body)
  })
  console.log('The image captured a request, and had it after a restart.')
}
finally {
  engine.remove()
}

/**
 * @template Result
 * @param {(container: import('./container-engines.mjs').Container) => Promise<Result>} work
 * @returns {Promise<Result>}
 */
async function whileRunning(work) {
  const container = engine.start(port, ANY_USER)
  try {
    for (let tries = 0; !await fetch(`${url}/ready`).then(reply => reply.ok, () => false); tries++) {
      assert.ok(tries < 120, 'the server did not become ready')
      await sleep(250)
    }
    return await work(container)
  }
  finally {
    await container.stop()
  }
}

/** @returns {Promise<number>} */
async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = /** @type {import('node:net').AddressInfo} */ (probe.address())
  await once(probe.close(), 'close')
  return port
}
