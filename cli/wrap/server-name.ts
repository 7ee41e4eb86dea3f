// Tool lists are kept apart by their server's name, so two servers must not get the same one.
import { existsSync } from 'node:fs'
import { basename, resolve, sep } from 'node:path'

/** They only start a server, and so do not name it. */
const LAUNCHERS = /^(?:node|npx|pnpx|bunx?|deno|tsx|uvx?|pipx|python[\d.]*|run|exec|env)(?:\.exe|\.cmd)?$/

/** Any project may have a file or a package of this name, with some extension or version. */
const COMMON_ENTRY = /^(?:index|main|__main__|app|cli|run|start|stdio|server|mcp|mcp[-_]server)(?:\.\w+|@[\w.-]+)?$/i

/** Any project may have a folder of this name. */
const COMMON_FOLDER = /^(?:dist|build|out|lib|bin|src|esm|cjs|target|release|debug)$/i

const SCRIPT = /\.(?:[cm]?[jt]s|py)$/

/** The name of the program, script or package. One that says nothing, such as index.mjs, comes with its folder. */
export function serverName([program = '', ...args]: string[]): string {
  const launched = LAUNCHERS.test(basename(program)) ? args.find(namesServer) : undefined
  const entry = launched ?? program
  const name = basename(entry) || 'server'
  const isFoundOnPath = launched === undefined && name === program
  const isTelling = !isCommon(name) && name !== '.' && name !== '..'
  if (isTelling || isFoundOnPath) return name

  const isPackage = /^(?:@|npm:|jsr:|https?:)/.test(entry)
  return isPackage ? entry : withFolders(entry)
}

/** Code that is given inline is no name, and may hold a credential. */
function namesServer(argument: string): boolean {
  if (argument.startsWith('-') || LAUNCHERS.test(argument)) return false
  return /^[\w@./\\:-]+$/.test(argument) || (SCRIPT.test(argument) && existsSync(argument))
}

function isCommon(name: string): boolean {
  return COMMON_ENTRY.test(name) || COMMON_FOLDER.test(name)
}

/** The path from the nearest folder that has a name of its own. */
function withFolders(entry: string): string {
  const steps = resolve(entry).split(sep).filter(Boolean)
  const nearest = steps.findLastIndex(step => !isCommon(step))
  return steps.slice(Math.max(nearest, 0)).join('/') || 'server'
}
