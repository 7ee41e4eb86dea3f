import * as z from 'zod'
import { authority, message, proxy } from '../schemas/replies/traffic.ts'
import { messagePageSchema } from '../schemas/request.ts'
import { REQUEST, type Operations } from './operation.ts'

export const operations = {
  getProxy: {
    route: 'GET /api/proxy',
    summary: 'Ask where the intercepting proxy is, and for the session\'s CA',
    permission: 'session.read',
    reply: proxy,
  },
  downloadAuthority: {
    route: 'GET /api/proxy/ca.pem',
    summary: 'Download the session\'s CA certificate',
    permission: 'session.read',
    feature: 'proxy',
    reply: 'application/x-pem-file',
  },
  replaceAuthority: {
    route: 'POST /api/proxy/ca/rotate',
    summary: 'Replace the session\'s CA',
    permission: 'session.manage',
    feature: 'proxy',
    effect: 'destroys',
    reply: authority,
  },
  listMessages: {
    route: `GET ${REQUEST}/messages`,
    summary: 'List a WebSocket\'s messages, oldest first',
    permission: 'requests.read',
    query: messagePageSchema,
    reply: z.array(message),
  },
} as const satisfies Operations
