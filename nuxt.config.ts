import { fileURLToPath } from 'node:url'

const inProject = (path: string): string => fileURLToPath(new URL(path, import.meta.url))

/** Not part of the console, although they lie in its source folder. */
const TOOLS = ['bench', 'bin', 'build', 'cli', 'client', 'examples', 'scripts', 'test', 'var', 'vitest.config.ts']

export default defineNuxtConfig({
  modules: ['@nuxt/ui', './build/server-module.ts'],

  $development: {
    // A reload would wait for the old server's event streams to end, and the new one for its lock on the store.
    nitro: { plugins: [inProject('server/main/dev-plugin.ts')], devServer: { drain: false } },
  },
  $production: {
    nitro: { preset: 'node-server', entry: inProject('server/main/entry.ts') },
  },

  ssr: false,

  // Helpers live beside the components that use them.
  components: [{ path: '~/components', extensions: ['vue'] }],
  devtools: { enabled: false },

  app: {
    head: {
      title: 'Tapline',
      htmlAttrs: { lang: 'en' },
    },
  },

  css: ['~/assets/main.css'],

  // The console makes no request to another host, so fonts and icons are bundled.
  ui: { fonts: false, experimental: { componentDetection: true } },
  srcDir: '.',
  ignore: ['var/**'],
  devServer: { host: '127.0.0.1' },

  experimental: {
    appManifest: false,
    // It holds each navigation for a frame. The selection lives in the URL, so a second key in that frame would undo the first.
    navigationRepaint: false,
  },
  compatibilityDate: '2026-12-01',

  nitro: {
    imports: false,
    ignore: ['api/_lib/**'],
    errorHandler: inProject('server/api/_lib/error-handler.ts'),
    externals: {
      inline: [
        // They need two versions of one package, which Nitro would lay out with links, and `npm pack` leaves links out.
        'proxy-addr', 'ipaddr.js',
        // They come as a hundred small files, and loading those is a tenth of a start.
        'zod', 'jose',
      ],
    },
    // The certificate library needs this polyfill, which would otherwise be shaken out as unused.
    moduleSideEffects: ['reflect-metadata'],
    compressPublicAssets: true,
    esbuild: { options: { target: 'node22' } },
    typescript: { tsConfig: { compilerOptions: { allowImportingTsExtensions: true } } },
  },

  typescript: {
    tsConfig: { compilerOptions: { allowImportingTsExtensions: true }, exclude: TOOLS.map(folder => `../${folder}`) },
    sharedTsConfig: { compilerOptions: { allowImportingTsExtensions: true } },
    nodeTsConfig: { compilerOptions: { allowImportingTsExtensions: true }, include: ['../build'] },
  },

  telemetry: false,

  hooks: {
    // Nuxt would have the browser prefetch every lazy chunk, the editor too.
    'build:manifest': manifest => Object.values(manifest).forEach(chunk => chunk.prefetch = false),
  },

  icon: { provider: 'none', serverBundle: false, clientBundle: { scan: { globInclude: ['{components,composables,pages,utils}/**/*.{vue,ts}', '*.vue'] } } },
})
