import { defineCommand } from 'citty'

export const serve = defineCommand({
  meta: { name: 'serve', description: 'Run the server in the foreground. Settings come from the environment and .env' },
  async run({ rawArgs }) {
    if (rawArgs.length > 0) {
      console.error('tapline serve takes no arguments. Use the environment, as in: PORT=8080 tapline serve')
      process.exit(2)
    }
    // The built server lies beside the built CLI.
    await import(new URL('index.mjs', import.meta.url).href)
  },
})
