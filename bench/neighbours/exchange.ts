import { once } from 'node:events'
import { Agent, request, type IncomingMessage } from 'node:http'

const TIMEOUT_MS = 90_000

/** With a timeout, the agent heeds the server's Keep-Alive hint, and reuses no connection that is about to close. */
const agent = new Agent({ keepAlive: true, timeout: TIMEOUT_MS })

export interface Call {
  method: string
  path: string
  headers?: Record<string, string>
  body?: Uint8Array | string
}

/** Resolves when the answer begins. Unlike fetch, this copies no body, and costs the generator little. */
export async function exchange(origin: string, { method, path, headers, body }: Call): Promise<IncomingMessage> {
  const outgoing = request(origin + path, { method, headers, agent, signal: AbortSignal.timeout(TIMEOUT_MS) })
  // A refusal can end the connection while the body is still being written.
  outgoing.on('error', () => undefined).end(body)
  const [answer] = await once(outgoing, 'response') as [IncomingMessage]
  return answer
}
