// Which stored calls a later message answers or cancels. They may have come through any node, so the store has the last word.
import { membersOf, type Rpc, type RpcId } from '#shared/rpc.ts'
import type { PendingRequest, StoredRequest } from '../base/model.ts'
import { awaits, cancellation, resultsOf, type Settlement } from '../inspect/rpc/settle.ts'
import type { Store } from '../store/store.ts'

export type RpcRequest = PendingRequest & { rpc: Rpc }

/** The stored call that is waiting for a result with this id, from this party. */
export async function findAsker(store: Store, message: RpcRequest, id: RpcId, from = otherParty(message.rpc)): Promise<StoredRequest | undefined> {
  const endpoint = { id: message.endpointId, sessionId: message.sessionId }
  const waiting = await store.read.listPendingCalls(endpoint, { from, conversation: message.rpc.conversation })
  return waiting.find(request => awaits(request.rpc, id))
}

/** Each is looked for only after the one before has been stored, because two results can have one id. */
export async function* settlementsBy(store: Store, message: RpcRequest): AsyncGenerator<{ asker: StoredRequest, settlement: Settlement }> {
  const { rpc } = message
  const since = ({ createdAt }: StoredRequest): number => message.createdAt - createdAt
  for (const result of resultsOf(rpc, message.originalLength ?? message.body?.length ?? 0, 0)) {
    const asker = await findAsker(store, message, result.id)
    if (asker) yield { asker, settlement: { results: [{ ...result, durationMs: since(asker) }], pair: message.id } }
  }
  for (const { cancels } of membersOf(rpc)) {
    if (cancels === undefined) continue
    const asker = await findAsker(store, message, cancels, rpc.from)
    if (asker) yield { asker, settlement: cancellation(cancels, since(asker)) }
  }
}

export function otherParty({ from }: Rpc): Rpc['from'] {
  return from === 'client' ? 'server' : 'client'
}
