import type { Move } from '../queries/body-locations.ts'
import type { Reader, Writer } from '../threads.ts'
import type { BodyFiles } from './files.ts'

const MOVES_AT_ONCE = 250

export interface ReclaimOptions {
  /**
   * A thorough pass leaves no deleted byte on disk. A quick one takes only what is cheap:
   * it skips the open pack, and packs that are still more than half in use.
   */
  thorough: boolean
  signal: AbortSignal
}

interface Parts {
  files: BodyFiles
  read: Reader
  write: Writer
}

/**
 * Removes body files that no row names, and rewrites packs that hold bytes that no row names.
 * It keeps no state: after a crash at any step, the next pass finds what was left and carries on.
 */
export async function reclaimBodies(parts: Parts, { thorough, signal }: ReclaimOptions): Promise<number> {
  const { files, read, write } = parts
  const listed = await files.listSettled()
  // Asked after the listing and through the writer's queue, so every other listed file is final and has all its rows.
  const openPack = await write.settlePack({ seal: thorough })

  let freed = 0
  const wasteful: { file: string, size: number, live: number }[] = []
  for (const file of listed) {
    if (signal.aborted) break
    if (file === openPack) continue
    const [size, live] = await Promise.all([files.size(file), read.liveBytesIn(file)])
    if (live === 0) {
      await files.remove(file)
      freed += size
    }
    else if (thorough ? live < size : live <= size / 2) {
      wasteful.push({ file, size, live })
    }
  }

  // Rewriting needs room, so on a full disk it must come after the removals.
  for (const { file, size, live } of wasteful) {
    if (signal.aborted || !await moveLiveBodies(parts, file, size)) continue
    await files.remove(file)
    freed += size - live
  }
  return freed
}

async function moveLiveBodies({ files, read, write }: Parts, file: string, size: number): Promise<boolean> {
  const bodies = await read.bodiesIn(file)
  // A damaged pack is left as it is, for whoever wants to repair it.
  if (bodies.some(body => body.offset + body.length > size)) return false
  const source = await files.read({ file, offset: 0, length: size })
  if (!source) return false

  const bytes = Buffer.concat(await source.toArray() as Buffer[])
  const moves: Move[] = []
  let end = 0
  for (const { offset, length } of bodies) {
    bytes.copyWithin(end, offset, offset + length)
    moves.push({ from: offset, to: end })
    end += length
  }

  const copy = await files.create('pack')
  try {
    await copy.write(bytes.subarray(0, end))
    await copy.sync()
  }
  catch (error) {
    await copy.discard()
    throw error
  }
  try {
    for (let start = 0; start < moves.length; start += MOVES_AT_ONCE) await write.moveBodies(file, copy.name, moves.slice(start, start + MOVES_AT_ONCE))
  }
  finally {
    files.release(copy.name)
  }
  return true
}
