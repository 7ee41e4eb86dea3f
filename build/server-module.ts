// A Nuxt module that adds to Nitro's output what Tapline runs beside it: the store's worker, the migrations and the CLI.
import { cp, readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { build } from 'esbuild'
import { defineNuxtModule } from 'nuxt/kit'
import { builtLayout, sourceLayout } from '../server/layout.ts'

/** Nitro copies these, with their binaries, into the output's node_modules. */
const NATIVE_PACKAGES = ['better-sqlite3', 'argon2']

export default defineNuxtModule({
  meta: { name: 'tapline-server' },
  async setup(_options, nuxt) {
    const root = nuxt.options.rootDir
    const { version } = JSON.parse(await readFile(join(root, 'package.json'), 'utf8')) as { version: string }

    nuxt.hook('nitro:init', (nitro) => {
      nitro.options.virtual['#tapline/build'] = () => {
        const routes = nitro.scannedHandlers.flatMap(({ method, route }) => method ? [{ method: method.toUpperCase(), path: route }] : [])
        return `export const version = ${JSON.stringify(version)}\nexport const routes = ${JSON.stringify(routes)}`
      }
      if (nuxt.options.dev) return

      nitro.options.externals.traceInclude = NATIVE_PACKAGES.map(name => createRequire(import.meta.url).resolve(name))
      // Nitro would put whatever its runtime shares with the entry into one chunk, which would then load before the entry has set the base path.
      nitro.hooks.hook('rollup:before', (_nitro, { output }) => void delete output.manualChunks)
      nitro.hooks.hook('compiled', async () => {
        const { serverDir } = nitro.options.output
        const [source, built] = [sourceLayout(root), builtLayout(serverDir)]
        await cp(source.migrationsFolder, built.migrationsFolder, { recursive: true })
        await bundle(source.workerFile, built.workerFile, version)
        await bundle(join(root, 'cli/main.ts'), join(serverDir, 'cli.mjs'), version)
      })
    })
  },
})

async function bundle(entry: string, outfile: string, version: string): Promise<void> {
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    external: NATIVE_PACKAGES,
    define: { 'process.env.TAPLINE_VERSION': JSON.stringify(version) },
    // Bundled CommonJS packages call require.
    banner: { js: `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);` },
  })
}
