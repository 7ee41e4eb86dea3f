// At a cap every capture evicts a request. Their ids cross to the main thread in runs, because objects cost several times as much.
import type { RequestRef } from '../base/model.ts'

/** Requests of one endpoint that follow each other in a list. */
export interface RefRun extends Omit<RequestRef, 'id'> {
  ids: string[]
}

export function toRuns(refs: RequestRef[]): RefRun[] {
  const runs: RefRun[] = []
  for (const { id, endpointId, sessionId } of refs) {
    const last = runs.at(-1)
    if (last?.endpointId === endpointId) last.ids.push(id)
    else runs.push({ endpointId, sessionId, ids: [id] })
  }
  return runs
}

export function fromRuns(runs: RefRun[]): RequestRef[] {
  const refs: RequestRef[] = []
  for (const { ids, endpointId, sessionId } of runs) {
    for (const id of ids) refs.push({ id, endpointId, sessionId })
  }
  return refs
}
