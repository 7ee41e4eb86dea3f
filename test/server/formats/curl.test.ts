// What a command is imported as, against what the real curl sends for it.
import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { promisify } from 'node:util'
import * as fc from 'fast-check'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { toPairs } from '#shared/headers.ts'
import { shellQuote } from '#shared/shell.ts'
import { parseImport } from '../../support/import.ts'

const received = []
const server = createServer(async (request, response) => {
  const { method, url, httpVersion, rawHeaders } = request
  received.push({ head: { method, url, httpVersion, rawHeaders: toPairs(rawHeaders) }, body: await buffer(request) })
  response.end()
})
const origin = () => `http://127.0.0.1:${server.address().port}`
beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'))
afterAll(() => void server.close())

const CURLS_OWN = /^(?:host:|content-length:|transfer-encoding:|expect:|user-agent: curl\/|accept: \*\/\*)/i

/** Without the headers that curl adds by itself, and with its random boundaries numbered. */
function comparable({ head, body }) {
  const headers = head.rawHeaders.map(pair => pair.join(': ')).filter(line => !CURLS_OWN.test(line)).sort()
  const start = `${head.method} ${head.url.replace(origin(), '')} ${head.httpVersion}`
  const text = [start, ...headers, '', Buffer.from(body).toString('latin1')].join('\n')
  return text.replace(/-{24}[a-z\d]{13,22}/gi, '(boundary)')
}

async function expectSameAsCurl(written) {
  const command = written.replaceAll('URL', `${origin()}/up`)
  const env = { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' }
  await promisify(execFile)('bash', ['-c', `curl() { command curl -q "$@"; }\n${command}`], { env })
  expect((await parseImport(command)).map(comparable)).toEqual(received.splice(0).map(comparable))
}

it.each([
  `-F 'meta={"a":1};type=application/json'`,
  `-F 'a=1;type=text/plain; charset=utf-8 ;filename=n.bin' -F 'b=2; TYPE= a/b;x=y'`,
  `-F 'a=1;filename=dot.GIF' -F 'b=2;filename=x.txt' -F 'c=3;filename=x.odd' -F 'd=4;filename='`,
  `-F 'a=" x;\\"y\\\\ \\n "' -F 'b="open' -F 'c=  spaced à' -F 'd=x;unknown;type=a/b' -F 'e=' -F '=nameless'`,
  `-F 'a=1;filename="x;\\"y\\".png"' -F 'q"é\\=2'`,
  `--form-escape -F 'a=1;filename="x\\"y\\\\"' -F 'q"=2'`,
  `-F 'a=1;headers="X-A: 1;2";headers=X-B: 2' -F 'b=2;headers=Content-Type: a/b' -F 'c=3;type=c/d;headers=content-type: a/b'`,
  `-F 'a=1;headers=Content-Disposition: inline;encoder=base64;headers=Content-Transfer-Encoding: odd'`,
  `-F 'a=${'é'.repeat(57)};encoder=base64' -F 'b=x;encoder=8BIT' -F 'c=x;encoder=7bit' -F 'd=x;encoder=binary'`,
  `-F $'a="é= \\r\\n${'x'.repeat(76)}\\r\\n${'x'.repeat(74)}é${'y'.repeat(90)}\\n ";encoder=quoted-printable'`,
  `-F 'all=(;type=multipart/alternative' -F '=plain' -F '=(' -F 'n=b;type=text/html' -F '=)' -F '=)' -F z=1`,
  `-F 'all=(;headers=X-A: 1' -F '=x;filename=a.txt' -F 'b=)'`,
  `--form-string 'a=@x;type=a/b' --form-string 'b= "<y" ' --form-string 'c=('`,
  `-H 'Content-Type: multipart/form-data' -F a=1`,
  `-H 'content-type: multipart/related; type="a/b"' -F a=1 -F =2 -X PUT`,
  `-H 'Content-Type: multipart/form-data; boundary=mine' -F a=1`,
  `-H 'Content-Type:' -F a=1`,
  `-F 'f=@-' <<< hello`,
  `-F 'f=@-;filename=a.png' -F b=2 <<< hello`,
  `-F 'f=@"-";type=a/b;encoder=base64' <<< hello`,
  `-F 'f=@/dev/stdin' <<< hello`,
  `-F 'f=@-;filename=a.txt,-;filename=b.txt' <<< ''`,
  `-F 'f=<-;type=a/b;filename=ignored' <<< 'a b'`,
  `--data @- <<'END'\n{"a":\n "$1 \\\\"}\nEND`,
  `--data-binary @- <<END\n"a" \\$b \\\\ \\" 5$ \\\nc\n END\n\nEND\n`,
  `--json @-<<-"E F" -H 'A: b'\n\t{\n\t\t "a": 1}\n\tE F`,
  `--data-binary @/dev/stdin << \\END > /dev/null 2>&1\n# it's $a\ncurl x\nEND\ncurl URL -d second`,
  `--data-binary @- <<END | cat\nEND`,
  `-d "$(cat <<'END'\n{"a": "it's"}\n\nEND\n)" -H 'A: b'`,
  `--data-urlencode 'text@-' --data-urlencode '=a&b' --data-urlencode 'c=@d' <<< 'é &'`,
  `-H @- -d a <<END\nA: 1\n\nB: 2\nEND`,
  `-T - <<< whole`,
  `-G -d @- -d b=2 <<< a=1`,
  `-d a=1 --json '{}' -d b=2 -A '' -e 'http://r.test/;auto'`,
  `--data-raw $'\\u00e9\\U0001F600\\E\\?\\\\u0041'`,
  `--http1.0`,
  `-s0 -d a`,
  `--http1.0 --http1.1`,
])('reads curl URL %s', options => expectSameAsCurl(`curl URL ${options}`))

it.each([
  `cat <<'END' | curl URL --data-binary @-\n{"a":1}\nEND`,
  `cat <<END |\nab\nEND\ncurl URL -F 'f=<-'`,
  `echo '{"a":"\\n"}' b | curl URL --data-binary @-`,
  `echo -ne 'a\\tb\\0101\\"\\x414' | curl URL --data-binary @-`,
  `printf '%s=%s\\045%%\\n' 'a\\n' b | curl URL --json @-`,
])('reads the input of %s', expectSameAsCurl)

it('reads any form field as curl does', async () => {
  const pieces = [';', '"', '\\', ' ', ',', '=', 'a', 'à', ';type=a/b', ';filename=', '.txt', ';headers=X: ', 'x'.repeat(70)]
  const value = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 8 })
  const encoder = fc.constantFrom('', ';encoder=quoted-printable', ';encoder=base64')
  const field = fc.tuple(value, encoder).map(([text, last]) => `-F ${shellQuote(`f=${text}${last}`)}`)
  await fc.assert(fc.asyncProperty(fc.array(field, { minLength: 80, maxLength: 80 }), fields =>
    expectSameAsCurl(`curl URL ${fields.join(' ')}`)), { numRuns: 4 })
})

it('joins the surrogates that Firefox and Safari write', async () => {
  const [{ head, body }] = await parseImport(`curl e.test -H $'A: \\uD83D\\uDE00' --data-raw $'\\u00e9\\ud83d\\ude00\\ud83d\\ude01'`)
  expect([Buffer.from(head.rawHeaders[0][1], 'latin1').toString(), String(Buffer.from(body))]).toEqual(['😀', 'é😀😁'])
})

it.each([
  ['https://e.test --http2', '2.0'],
  ['http://e.test --http2', '1.1'],
  ['http://e.test --http2-prior-knowledge', '2.0'],
  ['https://e.test --http3-only', '3.0'],
  ['https://e.test --http0.9', '1.1'],
])('takes curl %s for HTTP/%s', async (words, version) => {
  expect((await parseImport(`curl ${words}`))[0].head.httpVersion).toBe(version)
})

it('gives a form a boundary that its content does not have', async () => {
  const [{ body: inner }] = await parseImport('curl e.test -F a=1')
  const text = String(Buffer.from(inner))
  const [{ head, body }] = await parseImport(`curl e.test --form-string $'a=${text.replaceAll('\r', '\\r')}'`)
  expect([...await new Response(body, { headers: head.rawHeaders }).formData()]).toEqual([['a', text]])
})

it('notes the text that curl drops from a field', async () => {
  expect((await parseImport(`curl e.test -F 'a=one;two'`))[0].note).toMatch(/--form-string would send it/)
})

it('reads here-documents wherever a large file is cut', async () => {
  const bodies = Array.from({ length: 500 }, (_, n) => `${n}\n${'curl x\n'.repeat(n === 300 ? 90_000 : 200)}`)
  const file = bodies.map(body => `curl e.test --data-binary @- <<END\n${body}END`).join('\n')
  expect((await parseImport(file)).map(({ body }) => String(Buffer.from(body)))).toEqual(bodies)
})

it.each([
  ['-F f=@photo.jpg', /^Line 1: curl would read "@photo.jpg"/],
  [`-F 'f=<notes.txt'`, /curl would read "@notes.txt"/],
  [`-F 'f=1;headers=@list'`, /curl would read "@list"/],
  ['-d @-', /curl would read "@-"/],
  ['-d @- < body.json', /the shell would read "body.json"/],
  ['-F plain', /"plain" is not a form field/],
  [`-F 'a=1;type=json'`, /"json" is not a type/],
  [`-F 'a=1;encoder=zip'`, /"zip" is not an encoder/],
  [`-F 'a=é;encoder=7bit'`, /must be ASCII/],
  [`-F '=)'`, /none has begun/],
  [`-F '=(' `.repeat(17), /nests more than 16 deep/],
  ['-F a=1 -d b=2', /only one of a form/],
  ['-d @- <<END\na\n$HOME\nEND', /^Line 3: .*shell variable/],
  ['-d @- <<END\na\n  END', /^Line 1: the here-document .* only "END"/],
  ['-d @- <<END', /^Line 1: the here-document/],
  ['-d @- <<END\na\nEND\ncurl', /^Line 4: the curl command has no URL/],
])('refuses curl e.test %s', async (options, message) => {
  await expect(parseImport(`curl e.test ${options}`)).rejects.toThrow(message)
})
