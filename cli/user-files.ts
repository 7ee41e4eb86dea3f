// What the command keeps in the user's home folder.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { dirname, join } from 'node:path'
import * as z from 'zod'
import { decodeFile } from '#shared/text-encoding.ts'
import { errorCode, errorMessage } from '#server/base/errors.ts'
import { CommandError } from './command.ts'

/** The server of the last login, and a key for each server. */
const loginSchema = z.object({ url: z.string(), keys: z.record(z.string(), z.string()) })

export const LOGIN_FILE = join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'tapline', 'login.json')

export function stateFile(name: string): string {
  return join(process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'tapline', name)
}

export function readLogin(): z.output<typeof loginSchema> | undefined {
  return readSaved(LOGIN_FILE, loginSchema)
}

/** Undefined if there is no such file. */
export function readSaved<Schema extends z.ZodType>(file: string, schema: Schema): z.output<Schema> | undefined {
  try {
    return schema.parse(JSON.parse(decodeFile(readFileSync(file))))
  }
  catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined
    throw new CommandError(`${file} cannot be read (${errorCode(error) ? errorMessage(error) : 'it is damaged'}). Delete it to start afresh.`)
  }
}

export function save(file: string, value: object): void {
  saveText(file, `${JSON.stringify(value)}\n`)
}

/** For the user's eyes only. A crash leaves the old file or the new one, never half of one. */
export function saveText(file: string, text: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  const draft = `${file}.${process.pid}`
  writeFileSync(draft, text, { mode: 0o600, flush: true })
  renameSync(draft, file)
}
