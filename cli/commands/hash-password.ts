import { createInterface } from 'node:readline/promises'
import { Writable } from 'node:stream'
import { defineCommand } from 'citty'

export const hashPassword = defineCommand({
  meta: { name: 'hash-password', description: 'Read a password from standard input and print its AUTH_PASSWORD_HASH setting' },
  async run() {
    const password = await readPassword()
    if (!password) {
      console.error('No password was given. Type one at the prompt, or pipe it in.')
      process.exit(1)
    }
    const { hash } = await import('argon2')
    console.log(`AUTH_PASSWORD_HASH='${await hash(password)}'`)
  },
})

async function readPassword(): Promise<string | undefined> {
  const { stdin, stderr } = process
  if (stdin.isTTY) stderr.write('Password: ')
  const noEcho = new Writable({ write: (_chunk, _encoding, done) => done() })
  const lines = createInterface({ input: stdin, output: noEcho, terminal: stdin.isTTY })
  const first = await lines[Symbol.asyncIterator]().next()
  lines.close()
  if (stdin.isTTY) stderr.write('\n')
  return first.done ? undefined : first.value
}
