// Plants a secret in each kind of place under each stack of encodings, and finds it again.
import * as fc from 'fast-check'

const json = JSON.stringify
const JSON_TYPE = 'application/json'
const FORM_TYPE = 'application/x-www-form-urlencoded'
const hex = (character, width) => character.charCodeAt(0).toString(16).padStart(width, '0')
const ENTITIES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', '\'': '&apos;' }
const xml = text => text.replace(/[&<>"']/g, character => ENTITIES[character])

const NAMES = [
  'password', 'password_confirmation', 'password2', 'db_pass', 'userPwd', 'SECRET_KEY_BASE', 'apiKey', 'access_token',
]

/** The core comes last, so that a mask which ends too early leaves it in clear. */
const word = core => `pw-${core}`
const phrase = core => `p&ss w@rd ${core}`
const anything = core => `a"b\\c/d&é <'+%41 ${core}`

/** Each has its description, its content type, how its secret looks, and how it is written. */
const PLACES: [string, string, (core: string) => string, (secret: string, name: string) => string][] = [
  ['a JSON member', JSON_TYPE, anything, (secret, name) => json({ [name]: secret, n: 1 })],
  ['a list', JSON_TYPE, anything, (secret, name) => json({ [name]: [1, ['x', secret]] })],
  ['an object', JSON_TYPE, anything, (secret, name) => json({ [name]: { a: { b: secret } } })],
  ['a pair', JSON_TYPE, anything, (secret, name) => json([{ value: secret, name }])],
  ['an argument list', JSON_TYPE, anything, (secret, name) => json({ args: ['-v', `--${name}`, secret] })],
  ['a joined argument', JSON_TYPE, phrase, (secret, name) => json(['-p', `--${name}=${secret}`])],
  ['an echo', JSON_TYPE, anything, (secret, name) => json({ error: `wrong: ${secret}!`, [name]: secret })],
  ['.env', 'text/plain', phrase, (secret, name) => `A=1\n${name}=${secret}\nB=2\n`],
  ['YAML', 'text/plain', phrase, (secret, name) => `db:\n  ${name}: ${secret}\n  port: 1\n`],
  ['a YAML block', 'text/plain', phrase, (secret, name) => `${name}: |\n  first\n  ${secret}\nport: 1\n`],
  ['INI', 'text/plain', phrase, (secret, name) => `[db]\r\n${name} = ${secret}\r\n`],
  ['a command', 'text/plain', phrase, (secret, name) => `cd /\n\trun --${name} '${secret}' -v`],
  ['a header block', 'text/plain', phrase, secret => `GET / HTTP/1.1\r\nCookie: a=1; b=${secret}\r\n\r\n`],
  ['a form', FORM_TYPE, anything, (secret, name) => form({ a: '1', [name]: secret, b: '2' })],
  ['XML', 'application/xml', anything, (secret, name) => `<a><${name}>${xml(secret)}</${name}></a>`],
  ['a URL', 'text/plain', core => `p@${core}`, secret => `see postgres://me:${secret}@db/app`],
  ['a bearer token', 'text/plain', word, secret => `notes\nBearer ${secret}\n`],
  ['a GitHub key', 'text/plain', core => `ghp_${core}`, secret => `notes\t${secret}`],
]

const escapeAll = text => text.replace(/[^]/g, character => `\\u${hex(character, 4)}`)

const ENCODINGS: [string, string, (text: string) => string][] = [
  ['a JSON string', JSON_TYPE, text => json({ text })],
  ['a JSON string with \\/', JSON_TYPE, text => json([text]).replaceAll('/', '\\/')],
  ['a JSON string of \\u escapes', JSON_TYPE, text => `{"text":"${escapeAll(text)}"}`],
  ['a form field', FORM_TYPE, text => form({ payload: text, z: '1' })],
  ['a URL\'s parameter', 'text/plain', text => `https://example.com/a?next=${encodeURIComponent(text)}&z=1`],
  ['an XML element', 'application/xml', text => `<data>${xml(text)}</data>`],
  ['an event', 'text/event-stream', text => `event: message\ndata: ${json({ text })}\n\n`],
]

function form(fields) {
  return String(new URLSearchParams(fields))
}

const CORE = /Zq[\da-f]{20}/

export const plantedSecret = fc.record({
  // Unbiased and unshrunk, so that no two cases share a secret.
  id: fc.noShrink(fc.noBias(fc.uuid())),
  name: fc.constantFrom(...NAMES),
  place: fc.constantFrom(...PLACES),
  encodings: fc.array(fc.constantFrom(...ENCODINGS), { maxLength: 3 }),
}).map(({ id, name, place: [where, type, secretOf, write], encodings }) => {
  const secret = secretOf(`Zq${id.replaceAll('-', '').slice(-20)}`)
  return {
    secret,
    contentType: encodings.at(-1)?.[1] ?? type,
    body: encodings.reduce((text, [, , encode]) => encode(text), write(secret, name)),
    description: [`${name} in ${where}`, ...encodings.map(([encoding]) => encoding)].join(', in '),
  }
})

/** Gives those of the secrets whose core is in the bytes, under any stack of the encodings above or in UTF-16. */
export function secretsIn(bytes: Uint8Array | string, secrets: string[]): string[] {
  const fromHex = (_, digits) => String.fromCharCode(Number.parseInt(digits, 16))
  const cores = new Set()
  let text = Buffer.from(bytes).toString('latin1').replaceAll('\0', '')
  for (let before = ''; text !== before;) {
    for (const [core] of text.matchAll(new RegExp(CORE, 'g'))) cores.add(core)
    before = text
    text = text.replace(/%([\da-f]{2})/gi, fromHex).replace(/\\+u([\da-f]{4})/gi, fromHex)
  }
  return secrets.filter(secret => cores.has(CORE.exec(secret)[0]))
}

export const leaksIn = (bytes: Uint8Array | string, secret: string): boolean => secretsIn(bytes, [secret]).length > 0
