import { defineConfig } from 'vitest/config'

export default defineConfig({
  // The root tsconfig points at files that Nuxt generates, and the tests must not depend on those.
  oxc: { tsconfig: false } as object,
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/browser.ts'],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    maxWorkers: 2,
    expect: { requireAssertions: true, poll: { timeout: 15_000, interval: 25 } },
  },
})
