import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { Redactor } from '#shared/redact.ts'
import { JWT } from '../support/showcase.ts'

const redactor = new Redactor(['ssn'])
const tail = 'a1B2'.repeat(6)

// What lies between « and » must go, and all the rest stay.
it.each([
  '{"password": "«a \\"b\\" c»", "user": "ann", "API_Key":"«k»", "SSN":"«1»"}',
  '{"tokens": 5, "max_tokens": 9, "progressToken": "p", "nextPageToken": "n", "token": null, "lessn": "x"}',
  '{"authorization": ["«a»", "«b»"], "other": ["c"]}',
  '{"properties": {"password": {"type": "string"}}}',
  '{"text": "Enter your password:", "next": "kept"}',
  '{"text": "{\\"secret\\":\\"«a\\\\\\"b»\\",\\"n\\":1}"}',
  '{"command": "DB_PASSWORD=\\"«a b»\\" run --api-key «k» --token=«t» --verbose\\nls"}',
  '[{"name": "DB_PASSWORD", "value": "«a\\"b»"}, {"name":"HOME","value":"/root"}, "{\\"key\\":\\"token\\",\\"value\\":\\"«t»\\"}"]',
  'curl -u me:«pw» --user \'me:«p»\' && docker run -u 1000:1000 && redis-cli -u redis://db',
  '{"cut": 1, "token": "«abc»',
  '/path?access_token=«a%20b»&page=2&key=«k»&code=«c»&monkey=1',
  'user%5Bpassword%5D=«p»&user%5Bssn%5D=«1»&name=ann',
  'client_secret: \'«s»\'\nAuthorization: «Bearer abc»\nname: kept',
  '<a:Password type="x">«p»</a:Password><name>kept</name>',
  'Content-Disposition: form-data; name="password"\r\n\r\n«p q»\r\n--b',
  'postgres://me:«pw»@db/app and Basic «dXNlcjpwYXNz», but Basic authentication',
  `«sk-${tail}» «ghp_${tail}» «${JWT}» «AKIA${'A2'.repeat(8)}» task-${'z9Y8'.repeat(6)}`,
  '"-----BEGIN RSA PRIVATE KEY-----«\\nMIIE\\n»-----END RSA PRIVATE KEY-----"',
])('masks %s', (marked) => {
  const expected = marked.replace(/«[^»]*»/g, '[redacted]')
  expect([redactor.text(marked.replace(/[«»]/g, '')), redactor.text(expected)]).toEqual([expected, expected])
})

it('masks a number, and the headers that are credentials but for their scheme', () => {
  expect(redactor.text('{"ssn": 123456789, "n": 1}')).toBe('{"ssn": null, "n": 1}')
  expect(redactor.headers([['authorization', 'Bearer x'], ['Cookie', 'a=1; b=2'], ['Mcp-Param-Ssn', '1'], ['Referer', '/?token=t'], ['Mcp-Session-Id', 's']]))
    .toEqual([['authorization', 'Bearer [redacted]'], ['Cookie', '[redacted]'], ['Mcp-Param-Ssn', '[redacted]'], ['Referer', '/?token=[redacted]'], ['Mcp-Session-Id', 's']])
})

it('leaves JSON valid and without the secret, at any depth of JSON in a string', async () => {
  const tricky = fc.array(fc.constantFrom('password', 'token', ':', '=', ' ', '"', '\'', '\\', '\n', '[', ']', ',', '{', '}', '1', 'x', '--', '<', '>', 'Bearer ', '://', '@', 'é'), { maxLength: 12 }).map(parts => parts.join(''))
  await fc.assert(fc.property(tricky, tricky, tricky, fc.nat(2), (before, secret, after, depth) => {
    let text = JSON.stringify({ before, [after]: before, password: `${secret}HIDDEN${secret}`, after })
    for (let level = 0; level < depth; level++) text = JSON.stringify({ text })
    const masked = redactor.text(text)
    expect([typeof JSON.parse(masked), masked]).toEqual(['object', expect.not.stringContaining('HIDDEN')])
  }), { numRuns: 3000 })
})
