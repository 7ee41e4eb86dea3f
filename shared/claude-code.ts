// What Claude Code needs beyond a plain allow or deny: https://code.claude.com/docs/en/hooks
import type { Rpc } from './rpc.ts'

const QUESTION_TOOL = 'AskUserQuestion'

/** Private and link-local IPv4 addresses, and 0.0.0.0/8. */
const PRIVATE_IPV4 = /^(?:0|10|169\.254|172\.(?:1[6-9]|2\d|3[01])|192\.168)\.[\d.]+$/
/** 100.64.0.0/10, which VPNs use. */
const SHARED_IPV4 = /^100\.(?:6[4-9]|[7-9]\d|1[01]\d|12[0-7])\.[\d.]+$/
const PRIVATE_IPV6 = /^\[(?:f[cd][\da-f]{2}|fe[89ab][\da-f]):/

/** A name without a dot, or under a suffix that local networks use. */
const LOCAL_NAME = /^[^.[]+$|\.(?:local|localdomain|lan|home|internal|home\.arpa|ts\.net)$/

export interface Question {
  question: string
  header: string | undefined
  options: { label: string, description: string | undefined }[]
  multiSelect: boolean
}

/** By the text of the question. A list has the choices for a question that takes several. */
export type Answers = Record<string, string | string[]>

/** These tools exist to ask a person. Claude Code takes a hook's "allow" for them only with `updatedInput`. */
export function isInteractiveTool(tool: string | null | undefined): boolean {
  return tool === QUESTION_TOOL || tool === 'ExitPlanMode'
}

export function asksQuestions(rpc: Rpc | undefined): boolean {
  return rpc?.kind === 'hook' && rpc.tool === QUESTION_TOOL
}

/** Those in a hook's payload. Empty if it has none, or is not JSON. */
export function questionsIn(payload: string): Question[] {
  const listed = objectsIn(parsePayload(payload)?.tool_input?.questions)
  return listed.flatMap(({ question, header, options, multiSelect }) => {
    if (typeof question !== 'string') return []
    const choices = objectsIn(options).flatMap(({ label, description }) =>
      typeof label === 'string' ? { label, description: textOf(description) } : [])
    return { question, header: textOf(header), options: choices, multiSelect: multiSelect === true }
  })
}

/** Claude Code sends an HTTP hook to public addresses and to loopback, and to nothing in between. */
export function blocksHttpHook(url: string): boolean {
  const { hostname } = new URL(url)
  if (hostname === 'localhost') return false
  return [PRIVATE_IPV4, SHARED_IPV4, PRIVATE_IPV6, LOCAL_NAME].some(pattern => pattern.test(hostname))
}

function parsePayload(payload: string): { tool_input?: { questions?: unknown } | null } | null {
  try {
    return JSON.parse(payload) as ReturnType<typeof parsePayload>
  }
  catch {
    return null
  }
}

function objectsIn(list: unknown): Record<string, unknown>[] {
  if (!Array.isArray(list)) return []
  return list.filter((item): item is Record<string, unknown> => typeof item === 'object' && item !== null)
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined
}
