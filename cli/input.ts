import { openAsBlob } from 'node:fs'
import { access, constants, readFile, stat } from 'node:fs/promises'
import { buffer } from 'node:stream/consumers'
import { errorCode, errorMessage } from '#server/base/errors.ts'
import { CommandError } from './command.ts'

const CAUSES: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a folder', EACCES: 'permission is denied' }

/** A plain file is read only as it is sent, so it can be larger than the memory. */
export async function openInput(file: string): Promise<Blob> {
  const isPlain = file !== '-' && await stat(file).then(found => found.isFile(), () => false)
  const opened = isPlain ? await access(file, constants.R_OK).then(() => openAsBlob(file), () => undefined) : undefined
  return opened ?? new Blob([await readInput(file)])
}

/** "-" is standard input. */
export function readInput(file: string): Promise<Buffer<ArrayBuffer>> {
  return (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: unknown) => {
    throw new CommandError(`${file} cannot be read: ${CAUSES[errorCode(error) ?? ''] ?? errorMessage(error)}.`)
  })
}
