// A Nuxt module that adds to Nitro's output what Tapline runs beside it: the workers, the migrations, the CLI and the client.
import { cp } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { basename, join } from 'node:path'
import { build } from 'esbuild'
import { defineNuxtModule } from 'nuxt/kit'
import { builtLayout, sourceLayout } from '../server/base/layout.ts'
import { writeClientTypes } from './client-types.ts'
import { writeCommandPackage } from './command-package.ts'
import { addOperationRoutes } from './routes.ts'

/** Nitro copies these, with their binaries, into the output's node_modules. */
const NATIVE_PACKAGES = ['better-sqlite3', 'argon2']

export default defineNuxtModule({
  meta: { name: 'tapline-server' },
  setup(_options, nuxt) {
    const root = nuxt.options.rootDir

    // Over a Unix socket, Nuxt's development proxy would leave every request without an address.
    if (nuxt.options.dev) process.env.NITRO_NO_UNIX_SOCKET = '1'

    // The routes are read from their declarations once, as this module loads.
    nuxt.hook('builder:watch', async (_event, path) => {
      if (path.includes('shared/operations/')) await nuxt.callHook('restart', { hard: true })
    })

    nuxt.hook('nitro:init', (nitro) => {
      addOperationRoutes(nitro, root)
      if (nuxt.options.dev) return

      nitro.options.externals.traceInclude = NATIVE_PACKAGES.map(name => createRequire(import.meta.url).resolve(name))
      // Nitro would put what its runtime shares with the entry into its own chunk, which would then load before the entry has set the base path.
      nitro.hooks.hook('rollup:before', (_nitro, { output }) => {
        const chunkOf = output.manualChunks
        if (typeof chunkOf !== 'function') return
        output.manualChunks = (id, graph) => importedBy(nitro.options.entry, graph).has(id) ? 'settings' : chunkOf(id, graph)
      })
      nitro.hooks.hook('compiled', async () => {
        const { serverDir } = nitro.options.output
        const [source, built] = [sourceLayout(root), builtLayout(serverDir)]
        await cp(source.migrationsFolder, built.migrationsFolder, { recursive: true })
        await bundle(serverDir, { [built.workerFile]: source.workerFile, [built.analystFile]: source.analystFile })
        await bundle(serverDir, { 'cli.mjs': join(root, 'cli/main.ts') })
        const [preloadFile, clientFolder] = [join(serverDir, 'node-preload.cjs'), join(nitro.options.output.dir, 'client')]
        await buildPreload(root, preloadFile)
        await buildClient(root, clientFolder)
        await writeCommandPackage(built.commandPackageFile, { root, clientFolder, preloadFile })
      })
    })
  },
})

function importedBy(entry: string, graph: { getModuleInfo: (id: string) => { importedIds: readonly string[] } | null }): Set<string> {
  const ids = new Set(graph.getModuleInfo(entry)?.importedIds)
  for (const id of ids) graph.getModuleInfo(id)?.importedIds.forEach(imported => ids.add(imported))
  return ids
}

async function bundle(outdir: string, entries: Record<string, string>): Promise<void> {
  await build({
    entryPoints: Object.entries(entries).map(([outfile, entry]) => ({ in: entry, out: basename(outfile, '.mjs') })),
    outdir,
    outExtension: { '.js': '.mjs' },
    // What is imported only when it is needed, such as a command or a driver, is then not even parsed otherwise.
    splitting: true,
    bundle: true,
    platform: 'node',
    format: 'esm',
    external: NATIVE_PACKAGES,
    // Bundled CommonJS packages call require.
    banner: { js: `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);` },
  })
}

/** It is loaded into other people's programs, by whatever Node they run on. */
async function buildPreload(root: string, outfile: string): Promise<void> {
  await build({ entryPoints: [join(root, 'cli/proxy/node-preload.ts')], outfile, bundle: true, platform: 'node', target: 'node14', minify: true })
}

async function buildClient(root: string, folder: string): Promise<void> {
  await build({ entryPoints: [join(root, 'client/index.ts')], outfile: join(folder, 'index.mjs'), bundle: true, format: 'esm', target: 'node20' })
  await writeClientTypes(root, join(folder, 'types'))
}
