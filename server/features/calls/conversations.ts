import { LRUCache } from 'lru-cache'
import { membersOf, type Rpc, type RpcId } from '#shared/rpc.ts'
import { announce } from '../../flow/give.ts'
import { maskSettlement } from '../../record/masking.ts'
import { agentOf } from '../../inspect/rpc/recognise.ts'
import { awaits, cancellation, resultsOf, type Settlement } from '../../inspect/rpc/settle.ts'
import { requestRef, type PendingRequest, type StoredRequest } from '../../base/model.ts'
import type { Core } from '../../core.ts'

type Identity = Pick<Rpc, 'client' | 'protocolVersion'>
type Spoken = Pick<PendingRequest, 'endpointId' | 'sessionId'> & { rpc: Rpc }

/** What one message means for the others of its conversation. They may have come through any node, so the store has the last word. */
export class Conversations {
  readonly #core: Core
  readonly #identities = new LRUCache<string, Identity>({ max: 10_000 })

  constructor(core: Core) {
    this.#core = core
  }

  /** Before revision 2026-07-28, a client names itself only in `initialize`. */
  async identify(request: PendingRequest, rpc: Rpc): Promise<Rpc> {
    const spoken = { ...request, rpc }
    if (rpc.method === 'initialize') this.remember(spoken)
    const known = rpc.client === null && rpc.conversation !== null ? await this.#identityOf(spoken) : undefined
    return { ...rpc, client: rpc.client ?? known?.client ?? agentOf(request), protocolVersion: rpc.protocolVersion ?? known?.protocolVersion ?? null }
  }

  remember(spoken: Spoken): void {
    const { conversation, client, protocolVersion } = spoken.rpc
    if (conversation !== null) this.#identities.set(keyOf(spoken), { client, protocolVersion })
  }

  /** The stored request that is waiting for a result with this id, from this party. */
  async asker({ endpointId, sessionId, rpc }: Spoken, id: RpcId, from = otherParty(rpc)): Promise<StoredRequest | undefined> {
    const waiting = await this.#core.store.read.listPendingCalls({ id: endpointId, sessionId }, { from, conversation: rpc.conversation })
    return waiting.find(request => awaits(request.rpc, id))
  }

  /** Settles the requests that a message answers or cancels, and gives the id of the first that it answers. */
  async apply(request: PendingRequest, rpc: Rpc): Promise<string | undefined> {
    const spoken = { ...request, rpc }
    const since = ({ createdAt }: StoredRequest): number => request.createdAt - createdAt
    let pair: string | undefined
    for (const result of resultsOf(rpc, request.originalLength ?? request.body?.length ?? 0, 0)) {
      const asker = await this.asker(spoken, result.id)
      if (asker) await this.settle(asker, { results: [{ ...result, durationMs: since(asker) }], pair: request.id })
      pair ??= asker?.id
    }
    for (const { cancels } of membersOf(rpc)) {
      const asker = cancels === undefined ? undefined : await this.asker(spoken, cancels, rpc.from)
      if (asker) await this.settle(asker, cancellation(cancels ?? null, since(asker)))
    }
    return pair
  }

  settle(request: StoredRequest, settlement: Settlement): Promise<void> {
    return announce(this.#core, this.#core.store.write.settleCall(requestRef(request), maskSettlement(request, settlement), this.#core.clock()))
  }

  async #identityOf(spoken: Spoken): Promise<Identity | undefined> {
    const known = this.#identities.get(keyOf(spoken))
    if (known) return known
    const rpc = (await this.#core.store.read.findOpening({ id: spoken.endpointId, sessionId: spoken.sessionId }, spoken.rpc.conversation ?? ''))?.rpc
    if (rpc) this.remember({ ...spoken, rpc })
    return rpc
  }
}

function keyOf({ endpointId, rpc }: Spoken): string {
  return `${endpointId} ${rpc.conversation}`
}

function otherParty({ from }: Rpc): Rpc['from'] {
  return from === 'client' ? 'server' : 'client'
}
