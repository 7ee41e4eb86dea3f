import zlib from 'node:zlib'
import github from '@octokit/webhooks-examples' with { type: 'json' }
import { ALL_BYTES, JSON_TYPE } from './client.ts'

export const PNG = Buffer.from('iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==', 'base64')
export const JWT = ['{"alg":"HS256"}', '{"sub":1152921506151679042,"exp":1800000000}', 'signature'].map(part => Buffer.from(part).toString('base64url')).join('.')

const typed = (type, body) => ({ headers: { 'Content-Type': type }, body })
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="240" height="160"><circle cx="120" cy="80" r="64" fill="#14b8a6"/></svg>'

/** A request for each viewer. */
export const BODIES = {
  'broken-json': typed('application/json', '{\n  "id": 42,\n  "items": [1, 2,]\n}'),
  'ndjson': typed('application/x-ndjson', '{"level":"info","n":1}\n{"level":"warn","n":9007199254740993}\n{oops\n'),
  'xml': typed('text/xml', '<?xml version="1.0"?><order id="7"><item sku="a&amp;b">Tea</item><note><![CDATA[<b>]]></note><gift/></order>'),
  'form': typed('application/x-www-form-urlencoded', `user=ann+lee&user=bob&payload=${encodeURIComponent('{"type":"block_actions","id":1152921506151679042}')}`),
  'multipart': typed('multipart/form-data; boundary=b', Buffer.concat([
    Buffer.from('--b\r\nContent-Disposition: form-data; name="meta"\r\nContent-Type: application/json\r\n\r\n{"title":"Dot"}\r\n--b\r\nContent-Disposition: form-data; name="photo"; filename="dot.png"\r\nContent-Type: image/png\r\n\r\n'),
    PNG,
    Buffer.from('\r\n--b--\r\n'),
  ])),
  'graphql': typed('application/json', '{"operationName":"Order","query":"query Order($id: ID!) { order(id: $id) { total ... on Gift { note } } }","variables":{"id":1152921506151679042}}'),
  'image': { headers: { 'Content-Type': 'image/svg+xml', 'Content-Encoding': 'gzip' }, body: zlib.gzipSync(SVG) },
  'html': typed('text/html', '<html lang="en"><title>Receipt</title><h1>Thank you</h1><p>Your <a href="https://shop.example">order</a> is on its way.</p></html>'),
  'hex': typed('application/octet-stream', ALL_BYTES),
}

export function githubDelivery(name, index = 0) {
  const body = JSON.stringify(github.find(event => event.name === name).examples[index])
  return { headers: { ...JSON_TYPE, 'User-Agent': 'GitHub-Hookshot/044aadd', 'X-GitHub-Event': name, 'X-GitHub-Delivery': crypto.randomUUID() }, body }
}
