// The command that a server hands out at /cli/tapline.tgz. It runs on Node 20, and has none of the server's own commands.
import { addWhatNode20Lacks } from './node-20.ts'

const SERVER_COMMANDS = ['serve', 'migrate', 'backup', 'restore', 'hash-password']

// Before the rest is loaded, which may use it at once.
addWhatNode20Lacks()
const [{ runProgram }, { CLIENT_COMMANDS }] = await Promise.all([import('../program.ts'), import('../client-commands.ts')])

await runProgram(CLIENT_COMMANDS, Object.fromEntries(SERVER_COMMANDS.map(name => [
  name,
  `"${name}" belongs to the server, which this package does not have. With Docker, use "docker compose run --rm tapline ${name}".`,
])))
