import { stopsRequests, type Rule } from '#shared/endpoint-settings.ts'
import { FIELDS } from '#shared/filter/fields.ts'
import type { Content, Subject } from '#shared/filter/subject.ts'
import { rpcDenial } from '#shared/refusals.ts'
import { membersOf, type Rpc } from '#shared/rpc.ts'
import { compileRules, judge, type CompiledRules, type Verdicts } from '#shared/rules/judge.ts'
import { MAX_LINE_BYTES, type Line, type StdioVerdict } from '#shared/schemas/calls.ts'
import { errorMessage } from '#server/base/errors.ts'
import { labelOf, labelOfCall } from '#server/inspect/label.ts'
import { readMessage } from '#server/inspect/rpc/message.ts'
import { withHead } from '#server/inspect/rpc/recognise.ts'
import { arrivalOfLine } from '#server/transports/stdio/line.ts'
import { NoAnswer, patientPost } from '../patient-post.ts'
import type { RemoteEndpoint } from './remote-endpoint.ts'
import type { Run } from './uploader.ts'

/** What a line itself tells. The server is asked about any other field, such as `ip`, `fingerprint` or one that is added later. */
const TOLD_BY_A_LINE = [
  'method', 'path', 'query', 'host', 'header', 'json', 'form', 'type', 'size', 'label', 'source', 'is', 'note',
  'rpc', 'tool', 'kind', 'client', 'conversation',
]
const UNKNOWN = FIELDS.map(({ name }) => name).filter(name => !TOLD_BY_A_LINE.includes(name))

const NO_ADDRESSES = { clientIp: '', remoteIp: '' }

export interface Verdict extends StdioVerdict {
  /** The server has the line already. */
  isRecorded: boolean
}

/** Lets the client's lines pass that no rule could stop, and asks the server about the others. */
export class Guard {
  readonly #endpoint: RemoteEndpoint
  readonly #run: Run
  readonly #asking = new Map<AbortController, Rpc>()
  /** For each version of the endpoint's rules. */
  readonly #compiled = new WeakMap<Rule[], { rules: Rule[], compiled: CompiledRules }>()
  #client: string | null = null

  constructor(endpoint: RemoteEndpoint, run: Run) {
    this.#endpoint = endpoint
    this.#run = run
  }

  get isActive(): boolean {
    return this.#endpoint.settings.rules.some(({ action }) => stopsRequests(action))
  }

  /** Undefined if the line can pass at once. `before` runs first, so that the record keeps its order. */
  check(line: Line, before: () => Promise<unknown>): Promise<Verdict> | undefined {
    const read = this.#read(line)
    if (!read) return undefined
    const { subject, rpc, content } = read
    for (const [asking, { id }] of this.#asking) {
      if (membersOf(rpc).some(({ cancels }) => cancels === id)) asking.abort()
    }

    const { rules, compiled } = this.#stoppingRules()
    const possible = judge(compiled, subject, () => content).flatMap(verdicts => couldDecide(rules, verdicts))
    return possible.length > 0 ? this.#ask(line, rpc, possible, before) : undefined
  }

  /** The client has gone. */
  abandonAll(): void {
    for (const asking of this.#asking.keys()) asking.abort()
  }

  #read(line: Line): { subject: Subject, rpc: Rpc, content: Content | undefined } | undefined {
    const { head, content: { body, start }, outcome } = arrivalOfLine(this.#run, line, NO_ADDRESSES, MAX_LINE_BYTES)
    const text = line.outline ?? String(body)
    const message = readMessage(text, true)
    if (!message) return undefined
    this.#client = message.client ?? this.#client

    const rpc = withHead({ ...message, client: this.#client }, head)
    const label = labelOf(head.rawHeaders, start) ?? labelOfCall(rpc)
    const subject: Subject = {
      ...head, ...NO_ADDRESSES, trailers: [], createdAt: line.at, source: 'stdio', outcome, body, response: null, rpc, label, unknown: UNKNOWN,
    }
    // The outline of a long line lacks its long strings, which may be what a rule looks for.
    return { subject, rpc, content: outcome === 'complete' ? { text, searchable: [text], fields: [] } : undefined }
  }

  #stoppingRules(): { rules: Rule[], compiled: CompiledRules } {
    const all = this.#endpoint.settings.rules
    const known = this.#compiled.get(all)
    if (known) return known
    const rules = all.filter(({ action }) => stopsRequests(action))
    const made = { rules, compiled: compileRules(rules, Date.now()) }
    this.#compiled.set(all, made)
    return made
  }

  async #ask(line: Line, rpc: Rpc, possible: Rule[], before: () => Promise<unknown>): Promise<Verdict> {
    const { api, path, key } = this.#endpoint
    const asking = new AbortController()
    this.#asking.set(asking, rpc)
    try {
      await before()
      const question = JSON.stringify({ ...this.#run, line })
      const reply = await patientPost(`${api.url}${path}/stdio/ask`, question, { Authorization: `Bearer ${key}` }, asking.signal)
      return { ...JSON.parse(reply) as StdioVerdict, isRecorded: true }
    }
    catch (error) {
      const isRecorded = !(error instanceof NoAnswer) || error.wasSent
      if (asking.signal.aborted) return { action: 'answer', text: null, isRecorded }
      // With the server down nobody can decide, which is what onTimeout is for. A hold that broke off is never an approval.
      const wouldPass = possible.every(({ action }) => action.type === 'hold' && action.onTimeout === 'approve')
      if (!isRecorded && wouldPass) return { action: 'pass', text: null, isRecorded }
      return { action: 'answer', text: rpcDenial(rpc, `This request needs approval. ${errorMessage(error)}`) ?? null, isRecorded }
    }
    finally {
      this.#asking.delete(asking)
    }
  }
}

/** The rules that may match, up to the first that surely applies. */
function couldDecide(rules: Rule[], verdicts: Verdicts): Rule[] {
  const isSure = ({ times, probability = 1 }: Rule, index: number): boolean => verdicts[index] === true && times === undefined && probability === 1
  const last = rules.findIndex(isSure)
  return rules.filter((_, index) => verdicts[index] !== false && (last === -1 || index <= last))
}
