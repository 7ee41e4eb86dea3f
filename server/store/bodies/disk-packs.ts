import { closeSync, fdatasyncSync, fstatSync, fsyncSync, openSync, rmSync, writevSync } from 'node:fs'
import { join } from 'node:path'
import type { PackPosition } from '../batch.ts'
import type { Claims } from './claims.ts'
import type { Packs } from './packs.ts'

// Both bound the work of rewriting one pack.
const MAX_PACK_BYTES = 16 * 1024 * 1024
const MAX_PACK_BODIES = 16_384

interface OpenPack {
  file: string
  descriptor: number
  size: number
  bodies: number
}

/** Appends commit after commit to one file, until that is full. It blocks, and so runs in the writer thread. */
export class DiskPacks implements Packs {
  readonly #folder: string
  readonly #claims: Claims
  #pack: OpenPack | undefined

  constructor(folder: string, claims: Claims) {
    this.#folder = folder
    this.#claims = claims
  }

  async append(pieces: Uint8Array[], bodies: number): Promise<PackPosition> {
    const length = pieces.reduce((sum, piece) => sum + piece.length, 0)
    if (this.#pack && isUnfit(this.#pack)) this.seal()
    const pack = this.#pack ??= await this.#create()
    const offset = pack.size
    try {
      if (writevSync(pack.descriptor, pieces) < length) throw new Error(`Only part of a batch could be written to ${pack.file}; the disk may be full`)
      fdatasyncSync(pack.descriptor)
      if (offset === 0) syncFolder(this.#folder)
    }
    catch (error) {
      // After a failed write or sync nobody knows what the file's tail holds, so nothing may follow it.
      this.seal()
      if (offset === 0) rmSync(join(this.#folder, pack.file), { force: true })
      throw error
    }
    pack.size += length
    pack.bodies += bodies
    return { file: pack.file, offset }
  }

  seal(): void {
    const pack = this.#pack
    this.#pack = undefined
    if (!pack) return
    this.#claims.release(pack.file)
    closeSync(pack.descriptor)
  }

  async #create(): Promise<OpenPack> {
    const file = await this.#claims.claimNew('pack')
    try {
      return { file, descriptor: openSync(join(this.#folder, file), 'ax', 0o600), size: 0, bodies: 0 }
    }
    catch (error) {
      this.#claims.release(file)
      throw error
    }
  }
}

function isUnfit(pack: OpenPack): boolean {
  if (pack.size >= MAX_PACK_BYTES || pack.bodies >= MAX_PACK_BODIES) return true
  // Writes to a file that somebody removed or cut short would succeed, and be lost.
  const { nlink, size } = fstatSync(pack.descriptor)
  return nlink === 0 || size !== pack.size
}

/** A new file's name is durable only once its folder is synced. Windows neither needs nor allows that. */
function syncFolder(folder: string): void {
  if (process.platform === 'win32') return
  const descriptor = openSync(folder, 'r')
  try {
    fsyncSync(descriptor)
  }
  finally {
    closeSync(descriptor)
  }
}
