import { toNodeHandler } from '@modelcontextprotocol/node'
import { createMcpHandler } from '@modelcontextprotocol/server'
import { defineEventHandler } from 'h3'
import { requireKey, requireSession, whileAllowed } from '#server/api/_lib/caller.ts'
import { publicUrl } from '#server/base/http/public-url.ts'
import { createMcpServer } from '#server/transports/mcp/server.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const { readOnly } = requireKey(event)
  const session = await requireSession(event)
  const caller = { services, sessionId: session.id, baseUrl: publicUrl(event.node.req, services.config, ''), signal: await whileAllowed(event, session) }
  await toNodeHandler(createMcpHandler(() => createMcpServer(caller, readOnly)))(event.node.req, event.node.res)
})
