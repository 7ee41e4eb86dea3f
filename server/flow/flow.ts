// The life of a request, whichever way it came in: inspect, decide, hold, answer.
import type { Endpoint, PendingRequest, StoredRequest } from '../base/model.ts'
import { givingWay, pause } from '../base/time.ts'
import type { Core } from '../core.ts'
import type { Recorder } from '../record/recorder.ts'
import type { Arrival } from './arrival.ts'
import { answerBeforeRules } from './before-rules.ts'
import { isAnswer, isGate, type Answer, type Decision, type Rewrite } from './decision.ts'
import type { Holds } from './holds.ts'
import type { Inspector } from './inspector.ts'
import type { Plugin } from './plugin.ts'
import { rewrittenAnswer, usualAnswer } from './respond.ts'
import { decideByRules, rulesNeedBody } from './rules.ts'
import type { Sender } from './sender.ts'
import type { Verifier } from './verifier.ts'

/** All that a transport gives the flow. */
export interface WayIn {
  arrival: Arrival
  sender: Sender
  /** If its body is still coming: waits for the rest. Undefined if that broke off, in which case the transport records it. */
  rest?: (() => Promise<Arrival | undefined>) | undefined
  /** Takes the request to its target, and the answer back. Without a target, the endpoint answers. */
  passOn?: ((passage: Passage) => Promise<void>) | undefined
}

/** A request that nothing has stopped. */
export interface Passage {
  request: PendingRequest
  /** Set if a hold has stored it already. Otherwise the transport does, as late as it safely can. */
  held: StoredRequest | undefined
  rewrite: Rewrite | undefined
}

export interface FlowParts {
  inspector: Inspector
  verifier: Verifier
  holds: Holds
  recorder: Recorder
  plugins: Plugin[]
}

export class Flow {
  readonly #core: Core
  readonly #parts: FlowParts

  constructor(core: Core, parts: FlowParts) {
    this.#core = core
    this.#parts = parts
  }

  /** Resolves with the stored request, if Tapline answered it itself. */
  async run(endpoint: Endpoint, { arrival, sender, rest, passOn }: WayIn): Promise<StoredRequest | undefined> {
    const { inspector, holds, recorder } = this.#parts

    // 1. Inspect. A body that is still coming is waited for only if a rule needs it.
    let request = await inspector.inspect(endpoint, arrival)
    if (rest && rulesNeedBody(endpoint, request)) {
      const whole = await rest()
      if (!whole) return undefined
      request = await inspector.inspect(endpoint, whole)
    }

    // 2. Decide.
    const deciding = this.#decide(endpoint, request)
    const ruling = deciding instanceof Promise ? await deciding : deciding

    // 3. Hold. That stores the request, and comes to an answer or to letting it pass.
    const { held, decision } = isGate(ruling)
      ? await holds.hold(request, ruling, { left: sender.whenLeaves({ isStrict: true }), hasTarget: passOn !== undefined })
      : { held: undefined, decision: ruling }

    // 4. Answer: as was decided, else by the target, else as the endpoint usually does.
    if (isAnswer(decision)) return this.#answer(sender, request, decision, held)
    if (decision?.edits.request) await recorder.expectEchoes(held ?? request, decision.edits.request)
    if (passOn) return void await passOn({ request, held, rewrite: decision })
    if (request.mirror) request.mirrorEdits = decision?.edits.request
    const usual = await usualAnswer(this.#core, endpoint, request)
    return this.#answer(sender, request, decision ? rewrittenAnswer(usual, decision) : usual, held)
  }

  /** For a request that needs no decision, because nobody is waiting or its answer is known. */
  async record(endpoint: Endpoint, arrival: Arrival): Promise<StoredRequest> {
    return this.#parts.recorder.append(await this.inspect(endpoint, arrival))
  }

  /** The same for several, of which all are stored or none. */
  async recordAll(endpoint: Endpoint, arrivals: Arrival[]): Promise<void> {
    await this.#parts.recorder.appendAll(await this.inspectAll(endpoint, arrivals))
  }

  /** The first step alone, for a caller that goes to the recorder itself. */
  inspect(endpoint: Endpoint, arrival: Arrival): Promise<PendingRequest> {
    return this.#parts.inspector.inspect(endpoint, arrival)
  }

  async inspectAll(endpoint: Endpoint, arrivals: Arrival[]): Promise<PendingRequest[]> {
    const requests: PendingRequest[] = []
    const giveWay = givingWay()
    for (const arrival of arrivals) {
      requests.push(await this.inspect(endpoint, arrival))
      await giveWay()
    }
    return requests
  }

  /** Gives a promise only if there are rules. */
  #decide(endpoint: Endpoint, request: PendingRequest): Decision | undefined | Promise<Decision | undefined> {
    const { verifier, plugins } = this.#parts
    const early = answerBeforeRules(verifier, endpoint, request)
    if (early) return early
    for (const plugin of plugins) plugin.accept?.(endpoint, request)
    return endpoint.settings.rules.length > 0 ? decideByRules(this.#core, endpoint, request) : undefined
  }

  /** An answer reaches its sender only after it has reached the store. Usually one commit holds the request and the answer. */
  async #answer(sender: Sender, request: PendingRequest, answer: Answer, held: StoredRequest | undefined): Promise<StoredRequest> {
    const isLate = held !== undefined || Boolean(answer.delayMs)
    if (!isLate) request.response = sender.recordOf(answer, request)
    const stored = held ?? await this.#parts.recorder.append(request)
    if (isLate) await this.#recordLate(sender, stored, answer)
    sender.give(answer, request)
    return stored
  }

  /** Records an answer only after its delay or its hold, so that a crash leaves no record of an answer that nobody got. */
  async #recordLate(sender: Sender, stored: StoredRequest, answer: Answer): Promise<void> {
    const { delayMs } = answer
    const left = sender.whenLeaves({ isStrict: stored.hold?.state === 'abandoned' })
    if (delayMs) await pause(delayMs, left, this.#core.stopping)

    const error = `The sender hung up during the ${delayMs ? 'delay' : 'hold'}, and did not get this answer.`
    const missed = { ...answer, reply: delayMs ? answer.reply : null, error }
    const response = sender.recordOf(left.aborted ? missed : answer, stored)
    if (response) await this.#parts.recorder.addAnswer(stored, response, { hasSenderLeft: left.aborted })
  }
}
