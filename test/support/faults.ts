import { afterEach, beforeEach, describe } from 'vitest'
import { Client } from './client.ts'
import { startNode } from './cluster.ts'
import { Ledger } from './ledger.ts'
import { planNginx } from './nginx.ts'
import { fromHere } from './scratch.ts'

export const IS_LONG = process.env.TEST_FAULTS === 'long'

/**
 * Runs fault tests through a real nginx. The long mode runs each at the root and under a sub-path, and the short one at the prefix given.
 * `define` gets the way to start nodes behind it, with a tenant, an endpoint and a ledger for that.
 */
export function behindNginx(usualPrefix, define) {
  describe.each(IS_LONG ? ['', '/tapline'] : [usualPrefix])('behind nginx at "%s/"', { timeout: IS_LONG ? 1_800_000 : 120_000 }, (prefix) => {
    let undo
    beforeEach(() => void (undo = fromHere()))
    afterEach(() => undo())

    define(async (settings = {}, { nodes: count = 1, ...options } = {}) => {
      const nginx = await planNginx(prefix)
      const nodes = []
      while (nodes.length < count) nodes.push(await startNode({ ...nginx.settings, ...settings }, options))
      const client = new Client(await nginx.start(nodes))
      const endpoint = await client.endpoint()
      return { nodes, server: nodes[0], client, endpoint, ledger: new Ledger(endpoint) }
    })
  })
}

export const statusOf = async (client, route) => (await client.call('GET', route)).status
