import { LRUCache } from 'lru-cache'
import type { Rpc } from '#shared/rpc.ts'
import type { Endpoint, PendingRequest } from '../../base/model.ts'
import type { Core } from '../../core.ts'
import type { Arrival } from '../../flow/arrival.ts'
import type { AnswerTap, Plugin, Tapped } from '../../flow/plugin.ts'
import { labelOfCall } from '../../inspect/label.ts'
import { isEventStream } from '../../inspect/rpc/answer.ts'
import { readMessage, type ReadMessage } from '../../inspect/rpc/message.ts'
import { agentOf, isExpected, listening, mayBeRpc, withHead } from '../../inspect/rpc/recognise.ts'
import type { Sample } from '../../inspect/text.ts'
import { readRequestBody } from '../../record/rpc-reading.ts'
import { RpcTap, type TapParts } from './tap.ts'

type Client = Pick<Rpc, 'client' | 'protocolVersion'>
type Spoken = Pick<PendingRequest, 'endpointId' | 'sessionId'> & { rpc: Rpc }

/** Recognises JSON-RPC and hooks in requests and in their answers, and knows which client each conversation is with. */
export class Calls implements Plugin {
  readonly #parts: Core & Omit<TapParts, 'remember'>
  /** By conversation. The store has the last word, because a conversation may have begun on another node. */
  readonly #clients = new LRUCache<string, Client>({ max: 10_000 })

  constructor(parts: Core & Omit<TapParts, 'remember'>) {
    this.#parts = parts
  }

  inspect({ settings }: Endpoint, request: PendingRequest, arrival: Arrival, sample: Sample): Promise<void> | undefined {
    const mayBeCall = isExpected(arrival.head) || mayBeRpc(sample, settings.rules.length > 0)
    return mayBeCall ? this.#recognise(request, arrival) : undefined
  }

  tap(tapped: Tapped): AnswerTap | undefined {
    const { request, answer } = tapped
    const mayBeCall = request.rpc !== undefined || (request.method === 'GET' && isEventStream(answer.rawHeaders))
    return mayBeCall ? new RpcTap({ ...this.#parts, remember: spoken => this.remember(spoken) }, tapped) : undefined
  }

  /** Takes a conversation's `initialize`. Before revision 2026-07-28, a client names itself only there. */
  remember(spoken: Spoken): void {
    const { conversation, client, protocolVersion } = spoken.rpc
    if (conversation !== null) this.#clients.set(keyOf(spoken), { client, protocolVersion })
  }

  async #recognise(request: PendingRequest, { rpc: given }: Arrival): Promise<void> {
    const message = given?.skimmed ? readMessage(given.skimmed.text, true) : await this.#readBody(request)
    const read = message ? withHead(message, request) : request.body ? undefined : listening(request)
    if (!read) return

    const spoken = { endpointId: request.endpointId, sessionId: request.sessionId, rpc: { ...read, ...given?.known } }
    const { rpc } = spoken
    if (rpc.method === 'initialize') this.remember(spoken)
    const known = rpc.client === null && rpc.conversation !== null ? await this.#clientOf(spoken) : undefined
    request.rpc = {
      ...rpc,
      client: rpc.client ?? known?.client ?? agentOf(request),
      protocolVersion: rpc.protocolVersion ?? known?.protocolVersion ?? null,
    }
    request.label ??= labelOfCall(request.rpc)
  }

  #readBody(request: PendingRequest): Promise<ReadMessage | undefined> | undefined {
    if (!request.body || request.outcome !== 'complete') return undefined
    return readRequestBody(this.#parts.store, request, isExpected(request))
  }

  async #clientOf(spoken: Spoken): Promise<Client | undefined> {
    const known = this.#clients.get(keyOf(spoken))
    if (known) return known
    const endpoint = { id: spoken.endpointId, sessionId: spoken.sessionId }
    const opening = await this.#parts.store.read.findOpening(endpoint, spoken.rpc.conversation ?? '')
    if (opening?.rpc) this.remember({ ...spoken, rpc: opening.rpc })
    return opening?.rpc
  }
}

function keyOf({ endpointId, rpc }: Spoken): string {
  return `${endpointId} ${rpc.conversation}`
}
