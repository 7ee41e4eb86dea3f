import { readFileSync } from 'node:fs'
import { parseEnv } from 'node:util'
import { decodeFile } from '#shared/text-encoding.ts'
import { errorCode, errorMessage, StartupError } from '../errors.ts'

export type Environment = Record<string, string | undefined>

/** The process's variables over those of a `.env` file. An empty value counts as unset in both. */
export function readEnvironment(file = '.env', processVariables: Environment = process.env): Environment {
  return { ...withoutBlanks(readDotEnv(file)), ...withoutBlanks(processVariables) }
}

function readDotEnv(file: string): Environment {
  try {
    return parseEnv(decodeFile(readFileSync(file)).replace(/\r\n?/g, '\n'))
  }
  catch (error) {
    // A folder of that name is a Python environment, or what Docker leaves for a missing bind mount.
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'EISDIR') return {}
    throw new StartupError(`Cannot read ${file}: ${errorMessage(error)}. It must be a readable UTF-8 or UTF-16 text file.`)
  }
}

function withoutBlanks(variables: Environment): Environment {
  return Object.fromEntries(Object.entries(variables).filter(([, value]) => value?.trim()))
}
