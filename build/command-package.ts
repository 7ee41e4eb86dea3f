// Packs the client commands and `tapline/client` as the tarball that the server hands out.
import { createWriteStream } from 'node:fs'
import { readdir, readFile } from 'node:fs/promises'
import { basename, join, relative } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { createGzip } from 'node:zlib'
import { build } from 'esbuild'
import { pack } from 'tar-stream'
import packageJson from '../package.json' with { type: 'json' }

/** npm's own. The same source then gives the same bytes, which a lockfile's hash relies on. */
const FIXED_TIME = new Date('1985-10-26T08:15:00Z')

const COMMAND = 'cli/tapline.mjs'

const MANIFEST = {
  name: packageJson.name,
  version: packageJson.version,
  description: 'The client commands of Tapline, and its client for tests',
  license: packageJson.license,
  private: true,
  type: 'module',
  bin: { tapline: COMMAND },
  exports: { './client': { types: './client/types/client/index.d.ts', default: './client/index.mjs' } },
  engines: packageJson.engines,
}

export interface PackageParts {
  root: string
  /** The built `tapline/client`. */
  clientFolder: string
  preloadFile: string
}

type Entry = [name: string, content: Uint8Array | string]

export async function writeCommandPackage(file: string, { root, clientFolder, preloadFile }: PackageParts): Promise<void> {
  const entries: Entry[] = [
    ['package.json', JSON.stringify(MANIFEST, undefined, 2)],
    ['LICENSE', await readFile(join(root, 'LICENSE'))],
    [`cli/${basename(preloadFile)}`, await readFile(preloadFile)],
    ...await bundleCommand(root),
    ...await entriesIn(clientFolder, 'client'),
  ]
  const archive = pack()
  for (const [name, content] of entries.sort(([a], [b]) => a < b ? -1 : 1)) {
    archive.entry({ name: `package/${name}`, mode: name === COMMAND ? 0o755 : 0o644, mtime: FIXED_TIME }, Buffer.from(content))
  }
  archive.finalize()
  await pipeline(archive, createGzip({ level: 9 }), createWriteStream(file))
}

async function bundleCommand(root: string): Promise<Entry[]> {
  const { outputFiles } = await build({
    entryPoints: { [basename(COMMAND, '.mjs')]: join(root, 'cli/package/main.ts') },
    outdir: 'cli',
    outExtension: { '.js': '.mjs' },
    write: false,
    bundle: true,
    splitting: true,
    minify: true,
    platform: 'node',
    format: 'esm',
    target: 'node20.12',
    // Bundled CommonJS packages call require.
    banner: { js: '#!/usr/bin/env node\nimport { createRequire } from \'node:module\'; const require = createRequire(import.meta.url);' },
  })
  return outputFiles.map(({ path, contents }) => [`cli/${basename(path)}`, contents])
}

async function entriesIn(folder: string, prefix: string): Promise<Entry[]> {
  const found = await readdir(folder, { recursive: true, withFileTypes: true })
  const files = found.filter(entry => entry.isFile()).map(entry => join(entry.parentPath, entry.name))
  return Promise.all(files.map(async (path): Promise<Entry> =>
    [`${prefix}/${relative(folder, path).replaceAll('\\', '/')}`, await readFile(path)]))
}
