// What Postman adds to a request for its authorization.
import { quote } from '#shared/format.ts'
import type { HeaderPairs } from '#shared/headers.ts'
import { basicAuthorization } from '../draft.ts'
import type { VariableFiller } from '../variables.ts'
import type { Auth } from './schema.ts'

export interface Credentials {
  headers?: HeaderPairs
  parameter?: { key: string, value: string }
}

export function toCredentials(auth: Auth | undefined, filler: VariableFiller, notes: string[]): Credentials {
  if (!auth || auth.type === 'noauth') return {}
  const setting = (name: string): string => filler.fill(auth.settings.get(name) ?? '')

  if (auth.type === 'basic') return authorization(basicAuthorization(`${setting('username')}:${setting('password')}`))
  if (auth.type === 'bearer') {
    const token = setting('token')
    return token ? authorization(`Bearer ${token}`) : {}
  }
  if (auth.type === 'apikey') {
    const [key, value] = [setting('key'), setting('value')]
    if (!key) return {}
    return setting('in') === 'query' ? { parameter: { key, value } } : { headers: [[key, value]] }
  }

  const token = auth.type === 'oauth2' ? setting('accessToken') : ''
  if (token && setting('addTokenTo') === 'queryParams') return { parameter: { key: 'access_token', value: token } }
  if (token) return authorization(`${auth.settings.has('headerPrefix') ? setting('headerPrefix') : 'Bearer'} ${token}`)

  notes.push(`The ${quote(auth.type)} authorization is left out, because Postman works it out only as it sends.`)
  return {}
}

function authorization(value: string): Credentials {
  return { headers: [['Authorization', value.replace(/ +/, ' ')]] }
}
