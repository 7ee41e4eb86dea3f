import { readFile } from 'node:fs/promises'
import { buffer } from 'node:stream/consumers'
import { errorCode, errorMessage } from '#server/errors.ts'
import { CommandError } from './command.ts'

const CAUSES: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a folder', EACCES: 'permission is denied' }

/** "-" is standard input. */
export function readInput(file: string): Promise<Buffer<ArrayBuffer>> {
  return (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: unknown) => {
    throw new CommandError(`${file} cannot be read: ${CAUSES[errorCode(error) ?? ''] ?? errorMessage(error)}.`)
  })
}
