import { headerText } from '#shared/headers.ts'
import { formatJson } from '#shared/json-text.ts'

export interface Decoded {
  kind: 'JWT' | 'Basic credentials'
  fields: [name: string, value: string][]
}

const JWT_TIMES = { iat: 'Issued', nbf: 'Not valid before', exp: 'Expires' }

/** What a value hides, if it holds a JWT or Basic credentials. Nothing is verified. */
export function decodeCredentials(value: string): Decoded | undefined {
  try {
    return decodeBasic(value) ?? decodeJwt(value)
  }
  catch {
    return undefined
  }
}

function decodeBasic(value: string): Decoded | undefined {
  const encoded = /^Basic +([\w+/=]+)$/i.exec(value)?.[1]
  const [, user, password = ''] = (encoded && /^([^:]*):(.*)$/s.exec(fromBase64(encoded))) || []
  return user === undefined ? undefined : { kind: 'Basic credentials', fields: [['User', user], ['Password', password]] }
}

function decodeJwt(value: string): Decoded | undefined {
  const [, ...segments] = /(?<![\w-])(eyJ[\w-]+)\.([\w-]+)\./.exec(value) ?? []
  const [header, payload] = segments.map(segment => formatJson(fromBase64(segment)).formatted)
  if (!header || !payload) return undefined
  const claims = JSON.parse(payload) as Record<string, unknown>
  const times = Object.entries(JWT_TIMES).flatMap(([claim, name]): [string, string][] => {
    const time = new Date(typeof claims[claim] === 'number' ? claims[claim] * 1000 : Number.NaN)
    return Number.isNaN(time.getTime()) ? [] : [[name, formatFullTime(time.toISOString())]]
  })
  return { kind: 'JWT', fields: [['Header', header], ['Payload', payload], ...times, ['Signature', 'Not checked']] }
}

function fromBase64(text: string): string {
  return headerText(atob(text.replaceAll('-', '+').replaceAll('_', '/')))
}
