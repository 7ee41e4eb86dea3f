import { CommandError, defineCommand } from '../command.ts'
import { print, printJson } from '../output.ts'
import { readSecret } from '../prompt.ts'

export const hashPassword = defineCommand({
  about: 'Read a password from standard input and print its AUTH_PASSWORD_HASH setting',
  usage: '',
  options: {},
  async run(_, { json }) {
    const password = await readSecret('Password')
    if (!password) throw new CommandError('No password was given. Type one at the prompt, or pipe it in.')
    const hash = await (await import('argon2')).hash(password)
    return json ? printJson({ hash }) : print(`AUTH_PASSWORD_HASH='${hash}'`)
  },
})
