// Whether a request is JSON-RPC, and what its head adds to what its body says.
import { firstHeader, headerText, type HeaderPairs } from '#shared/headers.ts'
import { CONVERSATION_HEADER, isPseudoMethod, PSEUDO_METHODS, type Party, type Rpc } from '#shared/rpc.ts'
import type { RequestHead } from '../../base/model.ts'
import type { Sample } from '../text.ts'
import { blank, shortText, type ReadMessage } from './message.ts'

const [JSONRPC, HOOK, ESCAPE] = ['jsonrpc', 'hook_event_name', '\\u00'].map(text => Buffer.from(text)) as [Buffer, Buffer, Buffer]
const FIRST_KEY = /^\W{0,40}(?:jsonrpc|id|method|params|result|error|session_id)"/

/** How a capture URL passes on the message URL that a server has announced. */
const SIGNED_PATH = /\/~[\w-]{22}\//

/** Its way in says that it is JSON-RPC, whatever its body holds. */
export function isExpected({ method, rawHeaders }: RequestHead): boolean {
  return isPseudoMethod(method) || rawHeaders.some(([name]) => name.length >= 10 && (name.charCodeAt(0) | 0x20) === 0x6D && /^mcp-(?:session-id|protocol-version|method)$/i.test(name))
}

/**
 * Every capture comes this way, so a body is only glanced at. With `isWary`, rules depend on the answer,
 * and a sender must not get past them by spelling or padding.
 */
export function mayBeRpc({ bytes, isPartial }: Sample, isWary: boolean): boolean {
  if (bytes.includes(JSONRPC) || bytes.includes(HOOK)) return true
  if (!isPartial) return isWary && bytes.includes(ESCAPE)
  const start = bytes.toString('latin1', 0, 64)
  return isWary ? /^(?:\xEF\xBB\xBF)?\s*(?:[[{]|$)/.test(start) : FIRST_KEY.test(start)
}

/** The GET by which a client of an older revision listens to its server. */
export function listening(head: RequestHead): Rpc | undefined {
  return head.method === 'GET' ? withHead(blank('stream'), head) : undefined
}

export function withHead(message: ReadMessage, head: RequestHead): Rpc {
  const from: Party = head.method === PSEUDO_METHODS.server || head.method === PSEUDO_METHODS.event ? 'server' : 'client'
  const protocolVersion = message.protocolVersion ?? shortText(firstHeader(head.rawHeaders, 'mcp-protocol-version'), 40)
  return { ...message, from, client: message.client ?? null, protocolVersion, conversation: message.conversation ?? conversationIn(head.rawHeaders) ?? conversationOfUrl(head.url) ?? null }
}

export function conversationIn(headers: HeaderPairs): string | undefined {
  const id = firstHeader(headers, 'mcp-session-id') ?? firstHeader(headers, CONVERSATION_HEADER.toLowerCase())
  return id ? headerText(id).slice(0, 200) : undefined
}

/** The HTTP+SSE transport leaves the name to the server, and the official SDKs use these two. */
export function conversationOfUrl(url: string): string | undefined {
  return /[?&]session_?id=([^&#]{1,200})/i.exec(url)?.[1]
}

/** A message of the HTTP+SSE transport, whose client reads results from its stream, not from a POST's answer. */
export function isAnsweredOnStream({ url, rawHeaders }: Pick<RequestHead, 'url' | 'rawHeaders'>): boolean {
  const isAnnouncedUrl = conversationOfUrl(url) !== undefined || SIGNED_PATH.test(url)
  return isAnnouncedUrl && firstHeader(rawHeaders, 'mcp-session-id') === undefined
}

/** For a client that does not name itself. */
export function agentOf({ rawHeaders }: RequestHead): string | null {
  return shortText(headerText(firstHeader(rawHeaders, 'user-agent') ?? ''), 100) || null
}
