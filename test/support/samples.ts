import { randomBytes } from 'node:crypto'
import zlib from 'node:zlib'
import { ALL_BYTES, sendRaw } from './client.ts'

const NASTY = `it's "quoted" \\ \\n $(touch ran) \`touch ran\` $HOME !! 100% %s café ☕`

/** Requests that are hard to write out and read back. Header values have a character for each byte. */
export const SAMPLES = {
  'JSON with a big integer': { headers: [['Content-Type', 'application/json']], body: '{"id": 1152921506151679042, "id": 2}\n' },
  'quotes and shell syntax': { suffix: '/a\'b/$(x)?q=[1]&r={2}&s=%zz', headers: [['X-Nasty', Buffer.from(NASTY).toString('latin1')]], body: NASTY },
  'every byte': { method: 'PUT', body: ALL_BYTES },
  'CRLF and a leading hyphen': { headers: [['Content-Type', 'text/plain']], body: '--a\r\nb\r\n' },
  'a leading at sign': { headers: [['Content-Type', 'text/plain']], body: '@/etc/hostname' },
  'a terminal escape and a byte-order mark': { body: '\uFEFF\x1B[2J\u202Eevil' },
  'gzip': { headers: [['Content-Encoding', 'gzip']], body: zlib.gzipSync('zipped') },
  'empty and Latin-1 headers': { method: 'DELETE', headers: [['X-Empty', ''], ['X-Latin', 'caf\xE9']] },
  'text too long for one argument': { body: 'long line\n'.repeat(20_000) },
  'a GET': { method: 'GET' },
  'a HEAD': { method: 'HEAD' },
  'a body past 1 MiB': { body: randomBytes(1_100_001) },
}

export async function captureSample(endpoint, { method = 'POST', suffix = '', headers = [], body = '' }) {
  const bytes = Buffer.from(body)
  const fields = [['Host', 'x'], ...headers, ...bytes.length > 0 ? [['Content-Length', bytes.length]] : []]
  await sendRaw(endpoint.client.server, `${method} ${endpoint.target}${suffix} HTTP/1.1\r\n${fields.map(pair => `${pair.join(': ')}\r\n`).join('')}\r\n`, bytes)
  return endpoint.latest()
}
