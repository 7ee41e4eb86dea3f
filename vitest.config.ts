import { defineConfig } from 'vitest/config'

/** The store suite and the API tests, which run once on each database. */
const ON_BOTH = [
  'test/server/{access,api,events,store}/*.test.ts',
  'test/server/capture/{answer,broken-uploads,fidelity,rules}.test.ts',
  'test/server/formats/{export,import}.test.ts',
  'test/server/outbound/{mirror,proxy,replay}.test.ts',
  'test/server/proxy/{access,tunnels}.test.ts',
  'test/server/holds/deciding.test.ts',
  'test/server/rpc/recording.test.ts',
  'test/server/signatures/verdicts.test.ts',
  'test/server/operations/limits.test.ts',
  'test/server/overload/{imports,quota,listings}.test.ts',
  'test/server/mcp.test.ts',
]

const ANY_BUCKET = 'test/server/store/s3/any-bucket.test.ts'

const SLOW = [
  // These need PostgreSQL or nginx.
  'test/cli/backup.test.ts',
  'test/released/*.test.ts',
  'test/server/{cluster,faults}/*.test.ts',
  'test/server/holds/masked.test.ts',
  'test/server/store/{postgres,s3}/*.test.ts',
  // These are slow by nature. The journey stays behind, so that `npm test` still goes through the console once.
  'test/console/!(journey).test.ts',
  'test/server/capture/github.test.ts',
  'test/server/rpc/official.test.ts',
]

const common = {
  setupFiles: ['test/support/setup.ts'],
  // The servers are processes of their own, so a new worker for each file would buy nothing.
  isolate: false,
  testTimeout: 60_000,
  hookTimeout: 60_000,
  expect: { requireAssertions: true, poll: { timeout: 15_000, interval: 25 } },
}

// The root tsconfig points at files that Nuxt generates, and the tests must not depend on those.
const oxc = { tsconfig: false } as object

const EVERYTHING = [
  { name: 'default', include: ['test/**/*.test.ts'], exclude: SLOW },
  { name: 'slow', include: SLOW },
  { name: 'postgres', include: ON_BOTH, env: { TEST_DATABASE: 'postgres' } },
]

// A real bucket takes outside look-ups, which no other test may be able to make.
const projects = process.env.TEST_BUCKET ? [{ name: 'slow', include: [ANY_BUCKET] }] : EVERYTHING

export default defineConfig({
  oxc,
  test: {
    globalSetup: ['test/support/global.ts'],
    // More than a small machine has cores, because many tests spend their time waiting.
    maxWorkers: 4,
    projects: projects.map(project => ({ oxc, test: { ...common, ...project } })),
  },
})
