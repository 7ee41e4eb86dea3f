// The MCP SDK takes Node's own request and response, so this route has a file and not a handler.
import { toNodeHandler } from '@modelcontextprotocol/node'
import { createMcpHandler } from '@modelcontextprotocol/server'
import { defineEventHandler } from 'h3'
import { contextOf } from '#server/api/_lib/caller.ts'
import { requireKey } from '#server/identity/permissions.ts'
import { createMcpServer } from '#server/transports/mcp/server.ts'

export default defineEventHandler(async (event) => {
  const { services, actor, baseUrl, session, whileAllowed } = contextOf(event)
  requireKey(actor)
  const { id: sessionId } = await session()
  const caller = { services, actor, sessionId, baseUrl, signal: await whileAllowed() }
  const handler = createMcpHandler(() => createMcpServer(caller))
  await toNodeHandler(handler)(event.node.req, event.node.res)
})
