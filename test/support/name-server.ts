import { createSocket } from 'node:dgram'
import { Resolver } from 'node:dns/promises'
import { once } from 'node:events'
import ipaddr from 'ipaddr.js'
import { afterwards } from './scratch.ts'

const TYPES = { 1: 'A', 28: 'AAAA' }

/**
 * A name server on loopback, and a resolver that asks only it. For every name, `records` has each type's addresses,
 * or a promise of them. `asked` lists the types of the queries so far.
 */
export async function startNameServer(records) {
  const asked = []
  const server = createSocket('udp4').bind(0, '127.0.0.1').on('message', async (query, { port, address }) => {
    const questionEnd = query.indexOf(0, 12) + 5
    const type = query.readUInt16BE(questionEnd - 4)
    asked.push(TYPES[type])
    const answers = (await records[TYPES[type]] ?? []).map((text) => {
      const bytes = ipaddr.parse(text).toByteArray()
      return Buffer.from([0xC0, 12, 0, type, 0, 1, 0, 0, 0, 0, 0, bytes.length, ...bytes])
    })
    const head = Buffer.from([query[0], query[1], 0x81, 0x80, 0, 1, 0, answers.length, 0, 0, 0, 0])
    server.send(Buffer.concat([head, query.subarray(12, questionEnd), ...answers]), port, address)
  })
  await once(server, 'listening')
  // Longer than any test may take, so one that waits for a dropped query fails.
  const resolver = new Resolver({ timeout: 600_000, tries: 1 })
  resolver.setServers([`127.0.0.1:${server.address().port}`])
  afterwards(() => [resolver.cancel(), server.close()])
  return { resolver, asked }
}
