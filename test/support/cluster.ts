import { Client, send } from './client.ts'
import { databaseFor } from './postgres.ts'
import { freePort, scratchFolder } from './scratch.ts'
import { startServer } from './server.ts'

/** The settings that the nodes of one new cluster share. `postgres` is a server's URL. */
export async function clusterSettings(postgres = undefined) {
  const folder = scratchFolder()
  return { STORAGE_PATH: folder, DATABASE_URL: await databaseFor(folder, postgres), METRICS_TOKEN: 'metrics' }
}

/** On a port that nothing else takes while the node is down. */
export const startNode = async (settings, options = undefined) => startServer({ PORT: await freePort(), ...settings }, options)

/** Two nodes, of which the first leads. */
export async function startCluster(given = {}, { second = {} } = {}) {
  const settings = { ...await clusterSettings(), ...given }
  return [await startNode(settings), await startNode({ ...settings, ...second })]
}

/** One new tenant with one endpoint, as seen through each node. */
export async function tenantOn(nodes, settings = undefined) {
  const endpoint = await new Client(nodes[0]).endpoint(settings)
  return nodes.map(node => through(node, endpoint))
}

export function through(node, endpoint) {
  const client = Object.assign(new Client(node), { cookies: endpoint.client.cookies })
  return Object.assign(Object.create(endpoint), { client })
}

/** A node's samples, by name and labels. */
export async function metricsOf(node) {
  const { text } = await send(`${node.url}/metrics`, { headers: { Authorization: 'Bearer metrics' } })
  return Object.fromEntries([...text.matchAll(/^(\w+(?:\{.*\})?) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]))
}
