import * as z from 'zod'
import { ok } from '../schemas/replies/parts.ts'
import { ANY_TYPE, type Operations } from './operation.ts'

export const operations = {
  // Each tool asks for the permission of its own operation.
  mcp: {
    route: 'POST /mcp',
    summary: 'The MCP server. It needs an API key',
    permission: 'server.describe',
    upload: 'application/json',
    reply: ANY_TYPE,
    otherStatuses: { 202: 'A notification was taken' },
    servedBy: 'mcp',
  },
  getOpenApi: {
    route: 'GET /api/openapi.json',
    summary: 'Get this document',
    permission: 'server.describe',
    reply: 'application/json',
  },
  checkLiveness: {
    route: 'GET /healthz',
    summary: 'Ask whether the server runs',
    permission: 'server.public',
    reply: ok,
  },
  checkReadiness: {
    route: 'GET /ready',
    summary: 'Ask whether the server can store',
    permission: 'server.public',
    reply: ok,
  },
  getMetrics: {
    route: 'GET /metrics',
    summary: 'Get this node\'s metrics, for Prometheus. The bearer is METRICS_TOKEN',
    permission: 'server.public',
    hasOwnBearer: true,
    reply: 'text/plain',
  },
  downloadCommand: {
    route: 'GET /cli/tapline.tgz',
    summary: 'Download the client commands, as a package for "npm install --global"',
    permission: 'server.public',
    reply: 'application/gzip',
  },
  getVersion: {
    route: 'GET /version',
    summary: 'Get the server\'s version',
    permission: 'server.public',
    reply: z.object({ name: z.string(), version: z.string() }),
  },
} as const satisfies Operations
