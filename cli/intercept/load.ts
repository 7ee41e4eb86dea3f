import { readFileSync } from 'node:fs'
import module from 'node:module'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { decodeFile } from '#shared/text-encoding.ts'
import type { Interceptor } from '../../client/interceptor.ts'
import { CommandError } from '../command.ts'

const VERSION = 'tapline-version'

/** Loads a module afresh each time, together with the user's own files that it imports. */
export class Loader {
  /** Every file of the user's that has been loaded. */
  readonly files = new Set<string>()
  readonly #path: string
  #version = 0

  constructor(path: string) {
    this.#path = path
    this.files.add(path)
    if (/\.[cm]?ts$/.test(path) && !process.features.typescript) {
      throw new CommandError(`An interceptor in TypeScript needs Node 22.18 or later, and this is ${process.version}. Use a newer Node, or a .mjs file.`)
    }
    // On Node 20, only the module itself is loaded again, and not what it imports.
    module.registerHooks?.({
      resolve: (specifier, context, next) => {
        const resolved = next(specifier, context)
        const isOwn = [specifier, context.parentURL].some(url => url?.includes(VERSION)) && resolved.url.startsWith('file:') && !resolved.url.includes('/node_modules/')
        if (!isOwn) return resolved
        const url = Object.assign(new URL(resolved.url), { search: `${VERSION}=${this.#version}` })
        this.files.add(fileURLToPath(url))
        // Whatever the nearest package.json says, which is often nothing or "commonjs".
        return { ...resolved, url: url.href, ...url.pathname.endsWith('.ts') && { format: 'module-typescript' } }
      },
      // Node would read UTF-16 as rubbish, and a legacy code page with its letters replaced.
      load: (url, context, next) => {
        const loaded = next(url, context)
        return url.includes(VERSION) ? { ...loaded, source: readSource(fileURLToPath(url)) } : loaded
      },
    })
  }

  async load(): Promise<Required<Interceptor>> {
    const exported = await import(`${pathToFileURL(this.#path).href}?${VERSION}=${++this.#version}`) as Partial<Interceptor> & { default?: Partial<Interceptor> | Interceptor['handle'] }
    const { match, handle, timeoutMs = 30_000, onError = 'deny' } = { ...exported, ...typeof exported.default === 'function' ? { handle: exported.default } : exported.default }
    if (typeof match !== 'string') throw new CommandError('It must export "match", a filter such as \'method:POST path:/orders/*\'.')
    if (typeof handle !== 'function') throw new CommandError('It must export "handle", a function that is given each request.')
    if (onError !== 'approve' && onError !== 'deny') throw new CommandError('"onError" must be \'approve\' or \'deny\'.')
    return { match, handle, timeoutMs, onError }
  }
}

function readSource(path: string): string {
  const bytes = readFileSync(path)
  try {
    return decodeFile(bytes)
  }
  catch {
    throw new CommandError(`${path} is not valid UTF-8. Save it in that encoding.`)
  }
}
