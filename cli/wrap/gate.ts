import type { Rule } from '#shared/endpoint-settings.ts'
import { compileFilter } from '#shared/filter/match.ts'
import { parseFilter } from '#shared/filter/parse.ts'
import { rpcDenial } from '#shared/refusals.ts'
import { membersOf, type Rpc } from '#shared/rpc.ts'
import { MAX_LINE_BYTES, type Line, type StdioVerdict } from '#shared/schemas/calls.ts'
import { mightHide } from '#server/flow/rules.ts'
import { errorMessage } from '#server/base/errors.ts'
import { readMessage } from '#server/inspect/rpc/message.ts'
import { withHead } from '#server/inspect/rpc/recognise.ts'
import { arrivalOfLine } from '#server/transports/stdio/line.ts'
import { NoAnswer, patientPost } from '../patient-post.ts'
import type { Target } from './target.ts'
import type { Run } from './uploader.ts'

const NOWHERE = { clientIp: '', remoteIp: '' }

export interface Verdict extends StdioVerdict {
  /** The server has the line already. */
  isRecorded: boolean
}

/** Decides here which of the client's lines a rule could stop, and asks the server about those alone. */
export class Gate {
  readonly #target: Target
  readonly #run: Run
  readonly #asking = new Map<AbortController, Rpc>()
  #client: string | null = null

  constructor(target: Target, run: Run) {
    this.#target = target
    this.#run = run
  }

  get isActive(): boolean {
    return this.#target.settings.rules.some(({ action }) => action.type !== 'approve')
  }

  /** Undefined if the line can pass at once. `before` runs first, so that the record keeps its order. */
  check(line: Line, before: () => Promise<unknown>): Promise<Verdict> | undefined {
    const { head, content: { body } } = arrivalOfLine(this.#run, line, NOWHERE, MAX_LINE_BYTES)
    const text = line.outline ?? String(body)
    const message = readMessage(text, true)
    if (!message) return undefined
    const rpc = withHead({ ...message, client: this.#client = message.client ?? this.#client }, head)
    for (const [asking, { id }] of this.#asking) if (membersOf(rpc).some(({ cancels }) => cancels === id)) asking.abort()

    const subject = { ...head, ...NOWHERE, trailers: [], createdAt: line.at, source: 'stdio' as const, outcome: 'complete' as const, body, response: null, rpc }
    const content = { text, searchable: [text], fields: [] }
    // Only the server can tell a fingerprint, so a rule with one may match.
    const mayMatch = (rule: Rule): boolean => compileFilter(parseFilter(rule.when.replace(/(?<!\S)fingerprint:\w+/g, '')), line.at)(subject, content) === true || mightHide(subject, rule)
    const rule = this.#target.settings.rules.find(candidate => candidate.action.type !== 'approve' && mayMatch(candidate))
    return rule && this.#ask(line, rpc, rule, before)
  }

  /** The client has gone. */
  abandonAll(): void {
    for (const asking of this.#asking.keys()) asking.abort()
  }

  async #ask(line: Line, rpc: Rpc, { action }: Rule, before: () => Promise<unknown>): Promise<Verdict> {
    const { api, path, key } = this.#target
    const asking = new AbortController()
    this.#asking.set(asking, rpc)
    try {
      await before()
      const verdict = JSON.parse(await patientPost(`${api.url}${path}/stdio/ask`, JSON.stringify({ ...this.#run, line }), { Authorization: `Bearer ${key}` }, asking.signal)) as StdioVerdict
      return { ...verdict, isRecorded: true }
    }
    catch (error) {
      const isRecorded = !(error instanceof NoAnswer) || error.wasSent
      if (asking.signal.aborted) return { action: 'answer', text: null, isRecorded }
      // With the server down nobody can decide, which is what onTimeout is for. A hold that broke off is never an approval.
      if (!isRecorded && action.type === 'hold' && action.onTimeout === 'approve') return { action: 'pass', text: null, isRecorded }
      return { action: 'answer', text: rpcDenial(rpc, `This request needs approval. ${errorMessage(error)}`) ?? null, isRecorded }
    }
    finally {
      this.#asking.delete(asking)
    }
  }
}
