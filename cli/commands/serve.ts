import { defineCommand } from '../command.ts'

export const serve = defineCommand({
  about: 'Run the server in the foreground. Settings come from the environment and .env',
  usage: '(with settings such as PORT=8080 before it)',
  options: {},
  // The built server lies beside the built CLI.
  run: () => import(new URL('index.mjs', import.meta.url).href),
})
