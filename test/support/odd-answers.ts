// Answers that are not valid HTTP, or barely, and an origin that sends them byte for byte.
import { once } from 'node:events'
import net from 'node:net'
import tls from 'node:tls'
import { afterwards } from './scratch.ts'

export const OK = 'HTTP/1.1 200 OK\r\n'
export const HI = 'Content-Length: 2\r\n\r\nhi'
export const CHUNKED = 'Transfer-Encoding: chunked\r\n\r\n'
const CHUNKS = '2\r\nhi\r\n0\r\n\r\n'

/**
 * Each means 200 and "hi" unless it says otherwise. With `closes`, it ends with its connection. With `isValid`, the
 * connection may be used again. With `beyondCurl`, curl 7.88 refuses it or takes the framing for part of the body.
 */
export const ODD_ANSWERS = Object.entries({
  'nothing odd': { wire: OK + HI, isValid: true },
  'chunks with extensions and trailers': { wire: `${OK}${CHUNKED}1;a=b\r\nh\r\n01\r\ni\r\n0\r\nA: b\r\n\r\n`, isValid: true },
  'bare line feeds': { wire: 'HTTP/1.1 200 OK\nContent-Length: 2\n\nhi' },
  'doubled carriage returns': { wire: 'HTTP/1.1 200 OK\r\r\nContent-Length: 2\r\r\n\r\r\nhi' },
  'no reason': { wire: `HTTP/1.1 200\r\n${HI}`, isValid: true },
  'a reason without its space': { wire: `HTTP/1.1 404Gone\r\n${HI}`, status: 404 },
  'a reason with control bytes': { wire: `HTTP/1.1 200 O\x01\rK\x7F\r\n${HI}` },
  'a reason in Latin-1': { wire: `HTTP/1.1 200 Tr\xE8s bien\r\n${HI}`, isValid: true },
  'wide spaces in the status line': { wire: `HTTP/1.1  200  OK\r\n${HI}` },
  'a version in lower case': { wire: `http/1.1 200 OK\r\n${HI}` },
  'version 2 in text': { wire: `HTTP/2 200\r\n${HI}` },
  'status 999': { wire: `HTTP/1.1 999 Denied\r\n${HI}`, status: 999, isValid: true },
  'a folded header': { wire: `${OK}X-Note: one\r\n two\r\n\tthree\r\n \r\n${HI}` },
  'control bytes in a value': { wire: `${OK}Set-Cookie: a=b\x01c\x7F\x1B\r\n${HI}` },
  'a carriage return in a value': { wire: `${OK}X-Note: a\rX-Split: b\r\n${HI}` },
  'a space before a colon': { wire: `${OK}X-Note : a\r\n${HI}` },
  'names that are no tokens': { wire: `${OK}X Note: a\r\nX-\xE9: b\r\n: c\r\n:status: 500\r\n${HI}` },
  'a header twice that may come once': { wire: `${OK}ETag: "a"\r\nETag: "b"\r\n${HI}`, isValid: true },
  'an offer to upgrade': { wire: `${OK}Connection: upgrade\r\nUpgrade: h2c\r\n${HI}`, isValid: true },
  'a large head': { wire: `${OK}X-Large: ${'x'.repeat(60_000)}\r\n${HI}`, isValid: true },
  'the same length twice': { wire: `${OK}Content-Length: 2\r\n${HI}` },
  'the same length in a list': { wire: `${OK}Content-Length: 2, 2\r\n\r\nhi` },
  'two lengths': { wire: `${OK}Content-Length: 1\r\n${HI}` },
  'a length with a sign': { wire: `${OK}Content-Length: +2\r\n\r\nhi` },
  'a length with a unit': { wire: `${OK}Content-Length: 2 bytes\r\n\r\nhi` },
  'a length past counting': { wire: `${OK}Content-Length: ${'9'.repeat(30)}\r\n\r\nhi`, closes: true },
  'a length with chunks': { wire: `${OK}Content-Length: 1\r\n${CHUNKED}${CHUNKS}` },
  'a space after Content-Length': { wire: `${OK}Content-Length : 2\r\n\r\nhi`, closes: true },
  'no length': { wire: 'HTTP/1.0 200 OK\r\n\r\nhi', closes: true },
  'the identity coding': { wire: `${OK}Transfer-Encoding: identity\r\n\r\nhi`, closes: true },
  'the identity coding with a length': { wire: `${OK}Transfer-Encoding: identity\r\n${HI}`, closes: true },
  'the identity coding after chunked': { wire: `${OK}Transfer-Encoding: chunked, identity\r\n\r\n${CHUNKS}` },
  'chunked twice': { wire: `${OK}Transfer-Encoding: chunked\r\n${CHUNKED}${CHUNKS}` },
  'chunks in HTTP/1.0': { wire: `HTTP/1.0 200 OK\r\nConnection: keep-alive\r\n${CHUNKED}${CHUNKS}` },
  'chunks with bare line feeds': { wire: `${OK}${CHUNKED}2\nhi\n0\n\n` },
  'padded chunk sizes': { wire: `${OK}${CHUNKED}2  \r\nhi\r\n0 \r\n\r\n` },
  'a broken chunk extension': { wire: `${OK}${CHUNKED}2;a="\x01\r\nhi\r\n0\r\n\r\n` },
  'odd trailers': { wire: `${OK}${CHUNKED}2\r\nhi\r\n0\r\nA : \x01\r\n b\r\nC D: e\r\nContent-Length: 5\r\n\r\n` },
  'chunks without their last byte': { wire: `${OK}${CHUNKED}2\r\nhi\r\n0\r\n\r`, closes: true },
  'bytes after the body': { wire: `${OK}${HI}\r\n\0junk` },
  'a second answer after the body': { wire: `${OK}${HI}HTTP/1.1 500 Smuggled\r\nContent-Length: 0\r\n\r\n` },
  'a body on a 204': { wire: `HTTP/1.1 204 No Content\r\n${HI}`, status: 204, body: '' },
  'chunks on a 304': { wire: `HTTP/1.1 304 Not Modified\r\n${CHUNKED}${CHUNKS}`, status: 304, body: '' },
  'interim answers': { wire: `HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Hints\r\nLink: <a>\r\n\r\n${OK}${HI}`, isValid: true },
  'an odd interim answer': { wire: `HTTP/1.1 199\nContent-Length: 3\n\n${OK}${HI}` },
  'a head without its empty line': { wire: `${OK}X-Note: a\r\n`, body: '', closes: true },
  'leading empty lines': { wire: `\r\n\n${OK}${HI}`, beyondCurl: true },
  'a line without a colon': { wire: `${OK}Content-Length\r\n${HI}`, beyondCurl: true },
  'a space after Transfer-Encoding': { wire: `${OK}Transfer-Encoding : chunked\r\n\r\n${CHUNKS}`, beyondCurl: true },
}).map(([name, answer], index) => ({ name, path: `/${index}`, status: 200, body: 'hi', ...answer }))

/** Answers `/<n>` with the nth of `answers`. It takes requests without a body, and counts its connections. */
export async function startRawOrigin(answers = ODD_ANSWERS, certificate = undefined) {
  const sockets = new Set()
  function serve(socket) {
    sockets.add(Object.assign(socket, { wasResumed: socket.isSessionReused?.() }))
    socket.on('error', () => {}).on('data', (request) => {
      const { wire, closes } = answers[Number(/^\w+ \/(\d+)/.exec(request)[1])]
      if (closes) socket.end(wire, 'latin1')
      else socket.write(wire, 'latin1')
    })
  }
  const server = certificate ? tls.createServer(certificate, serve) : net.createServer(serve)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  afterwards(() => [server.close(), ...[...sockets].map(socket => socket.destroy())])
  return { sockets, url: `${certificate ? 'https' : 'http'}://127.0.0.1:${server.address().port}` }
}
