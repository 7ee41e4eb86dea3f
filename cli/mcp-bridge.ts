// The tools live in the server. This passes them through, so that stdio and HTTP cannot differ.
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import { Server } from '@modelcontextprotocol/server'
import { serveStdio } from '@modelcontextprotocol/server/stdio'
import { errorMessage } from '#server/base/errors.ts'
import { Tapline } from '../client/index.ts'
import packageJson from '../package.json' with { type: 'json' }

/** Longer than the longest wait that a tool allows. The agent's own timeout cancels a call sooner. */
const CALL_TIMEOUT_MS = 660_000

export async function bridge(url: string, key: string): Promise<void> {
  // A wrong URL or key gets our own message, and not the SDK's.
  await new Tapline({ url, key }).api.json('GET', '/api/session')
  const identity = { name: 'tapline', version: packageJson.version }
  const upstream = new Client(identity, { versionNegotiation: { mode: 'auto' } })
  await upstream.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit: { headers: { Authorization: `Bearer ${key}` } } }))

  serveStdio(() => {
    const server = new Server(identity, { capabilities: { tools: {} }, instructions: upstream.getInstructions() })
    server.setRequestHandler('tools/list', async () => ({ tools: (await upstream.listTools()).tools }))
    server.setRequestHandler('tools/call', ({ params: { name, arguments: input } }, { mcpReq: { signal } }) =>
      upstream.callTool({ name, arguments: input }, { signal, timeout: CALL_TIMEOUT_MS })
        .then(({ content, isError }) => ({ content, isError }), (error: unknown) => ({ isError: true, content: [{ type: 'text' as const, text: `The call to ${url} failed: ${errorMessage(error)}` }] })))
    return server
  })
  process.stdin.once('end', () => void upstream.close())
}
