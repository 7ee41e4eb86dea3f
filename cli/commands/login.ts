import { hostname } from 'node:os'
import type { ApiAuthStatus, ApiSession } from '#shared/api.ts'
import { DEFAULT_URL, Tapline } from '../../client/index.ts'
import { CommandError, defineCommand } from '../command.ts'
import { toUrl } from '../connect.ts'
import { print, printJson } from '../output.ts'
import { readSecret } from '../prompt.ts'
import { LOGIN_FILE, readLogin, save } from '../user-files.ts'

export const login = defineCommand({
  about: 'Connect this machine to a server, and save a key for the other commands',
  usage: '[url]',
  options: {
    key: { value: 'KEY', about: 'Use this API key from the console. With "-" it is read from standard input' },
    session: { value: 'ID', about: 'Make a key for the session with this friendly ID' },
    new: { about: 'Start a new session, even if one is saved' },
    username: { value: 'NAME', about: 'For a server with a login. The password is read from standard input' },
  },
  async run([given], options) {
    if (options.session?.trim() === '') throw new CommandError('--session is empty. Give the friendly ID that the console shows under Session.')
    const saved = readLogin()
    const url = toUrl(given ?? (process.env.TAPLINE_URL || saved?.url || DEFAULT_URL)).replace(/\/+$/, '')
    const givenKey = options.key === '-' ? await readSecret('API key') ?? '' : options.key
    if (givenKey?.trim() === '') throw new CommandError('The key is empty. Make one in the console, under Session.')
    // Logging in twice must not strand the first session.
    const knownKey = options.new || options.session ? undefined : process.env.TAPLINE_KEY || saved?.keys[url]
    const key = (givenKey ?? knownKey ?? await makeKey(url, options)).trim()

    const session = await new Tapline({ url, key }).api.json<ApiSession>('GET', '/api/session').catch((error: Error) => {
      throw key === saved?.keys[url] ? new CommandError(`${error.message}\nTo replace the saved key, add --key, --session or --new.`) : error
    })
    save(LOGIN_FILE, { url, keys: { ...saved?.keys, [url]: key } })
    if (options.json) return printJson({ url, session })
    print(`Logged in to ${url}. The key is saved in ${LOGIN_FILE}.`)
    if (session.friendlyId && !givenKey && !options.session) print(`To open this session in the console, restore ${session.friendlyId} under Session. Keep that ID secret.`)
  },
})

async function makeKey(url: string, { session, username }: { session?: string, username?: string }): Promise<string> {
  const { api } = new Tapline({ url, key: '' })
  if ((await api.json<ApiAuthStatus>('GET', '/api/auth/status')).required) {
    if (!username) throw new CommandError(`${url} requires a login. Add --username, or --key with a key from the console.`)
    await api.json('POST', '/api/auth/login', { json: { username, password: await readSecret('Password') ?? '' } })
  }
  if (session) await api.json('POST', '/api/session/restore', { json: { sessionId: session } })
  return (await api.json<{ key: string }>('POST', '/api/keys', { json: { name: `tapline on ${hostname()}`.slice(0, 100) } })).key
}
