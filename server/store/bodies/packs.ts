import type { PackPosition } from '../batch.ts'
import { writeWhole, type BodyStore } from './body-store.ts'
import type { Claims } from './claims.ts'

/** Puts a commit's small bodies in one place, so that all of them cost one sync or one upload. */
export interface Packs {
  /** Returns where the bytes begin, once they are stored. The rows of the call before must have been committed or given up. */
  append: (pieces: Uint8Array[], bodies: number) => Promise<PackPosition>
  /** Ends the current pack, which hands it over to cleanup. The same holds. */
  seal: () => void
}

/** An object cannot be appended to, so each commit has its own. */
export function objectPacks(bodies: BodyStore, claims: Claims): Packs {
  let current: string | undefined
  const seal = (): void => {
    if (current) claims.release(current)
    current = undefined
  }
  return {
    async append(pieces) {
      seal()
      const file = current = await claims.claimNew('pack')
      await writeWhole(bodies, file, pieces)
      return { file, offset: 0 }
    },
    seal,
  }
}
