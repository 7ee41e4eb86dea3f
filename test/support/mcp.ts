// The official MCP client, and servers on loopback for it to call.
import { once } from 'node:events'
import http from 'node:http'
import { join } from 'node:path'
import { Client as McpClient, SSEClientTransport, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio'
import { NodeStreamableHTTPServerTransport, toNodeHandler } from '@modelcontextprotocol/node'
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js'
import { createMcpHandler } from '@modelcontextprotocol/server'
import { bearer, JSON_TYPE } from './client.ts'
import { afterwards, scratchFolder } from './scratch.ts'
import { sdkServer } from './sdk-server.ts'
import { BIN, cleanEnvironment } from './server.ts'

export const [OLDER, CURRENT] = ['2025-03-26', '2026-07-28']
export const SDK_SERVER = [process.execPath, join(import.meta.dirname, 'sdk-server.ts')]

/** Streamable HTTP of every revision at /mcp, and HTTP+SSE at /sse. */
export async function startMcpServer(create = sdkServer) {
  const [calls, sessions] = [[], new Map()]
  const modern = toNodeHandler(createMcpHandler(() => create(calls)))

  async function serve(request, response) {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost')
    if (request.headers.origin && !/^http:\/\/(127\.0\.0\.1|localhost):/.test(request.headers.origin)) return response.writeHead(403).end()
    if (pathname === '/messages') return sessions.get(searchParams.get('sessionId')).handlePostMessage(request, response)
    if (pathname === '/sse') {
      const transport = new SSEServerTransport('/messages', response)
      sessions.set(transport.sessionId, transport)
      return create(calls).connect(transport)
    }
    if (request.headers['mcp-protocol-version'] >= CURRENT) return modern(request, response)
    let transport = sessions.get(request.headers['mcp-session-id'])
    if (!transport) await create(calls).connect(transport = new NodeStreamableHTTPServerTransport({ sessionIdGenerator: () => crypto.randomUUID(), onsessioninitialized: id => sessions.set(id, transport) }))
    return transport.handleRequest(request, response)
  }

  const server = http.createServer((request, response) => serve(request, response).catch(() => response.destroy()))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  afterwards(() => server.close().closeAllConnections())
  const origin = `http://127.0.0.1:${server.address().port}`
  return { calls, origin, url: `${origin}/mcp` }
}

export const overHttp = (url, options = undefined) => new StreamableHTTPClientTransport(new URL(url), options)
export const overSse = (url, options = undefined) => new SSEClientTransport(new URL(url), options)
export const overStdio = ([command, ...args], env = {}) => new StdioClientTransport({ command, args, env: { ...cleanEnvironment(), ...env }, stderr: 'ignore' })

export async function wrapped({ client, id }, command = SDK_SERVER) {
  return overStdio([process.execPath, BIN, 'wrap', id, '--', ...command], { TAPLINE_URL: client.server.url, TAPLINE_KEY: (await client.newKey()).key, XDG_STATE_HOME: scratchFolder() })
}

export async function connectMcp(transport, revision = CURRENT, capabilities = {}) {
  const options = revision >= CURRENT ? { versionNegotiation: { mode: revision === 'auto' ? revision : { pin: revision } } } : { supportedProtocolVersions: [revision] }
  const mcp = new McpClient({ name: 'test-client', version: '1' }, { ...options, capabilities })
  await mcp.connect(transport)
  afterwards(() => mcp.close())
  return Object.assign(mcp, { echo: (text, more = {}, options = undefined) => mcp.callTool({ name: 'echo', arguments: { text, ...more } }, options) })
}

/** One call to a tool of Tapline's own MCP server. */
export async function callOwnTool(client, name, input) {
  const headers = { ...bearer(await client.newKey()), Accept: 'application/json, text/event-stream' }
  const { text } = await client.ok('POST', '/mcp', toolCall(name, input), headers)
  return JSON.parse(JSON.parse(/\{.*\}/.exec(text)[0]).result.content[0].text)
}

export const toolCall = (name, input = {}, id = 1) => ({ jsonrpc: '2.0', id, method: 'tools/call', params: { name, arguments: input } })
export const asJson = (message, headers = {}) => ({ headers: { ...JSON_TYPE, ...headers }, body: typeof message === 'string' ? message : JSON.stringify(message) })
export const matching = filter => `?q=${encodeURIComponent(filter)}`
