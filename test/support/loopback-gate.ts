// A browser calls its maker whatever its flags say. This proxy stands before Tapline's, and passes on only what is for loopback.
import { once } from 'node:events'
import http from 'node:http'
import { afterwards } from './scratch.ts'

const LOOPBACK = ['127.0.0.1', 'localhost', '[::1]']

const isLoopback = url => LOOPBACK.includes(URL.parse(url)?.hostname)

/** Returns the gate's URL. */
export async function startLoopbackGate(proxyPort) {
  const passOn = ({ method, url, rawHeaders }) =>
    http.request({ host: '127.0.0.1', port: proxyPort, method, path: url, headers: rawHeaders, agent: false })

  function onRequest(request, response) {
    if (!isLoopback(request.url)) return void response.writeHead(403).end()
    const onward = passOn(request)
    onward.on('error', () => response.destroy())
    onward.on('response', (answer) => {
      response.writeHead(answer.statusCode, answer.rawHeaders)
      answer.on('error', () => response.destroy()).pipe(response)
    })
    request.pipe(onward)
  }

  function onConnect(request, socket, early) {
    afterwards(() => socket.destroy())
    socket.on('error', () => {})
    if (!isLoopback(`http://${request.url}`)) return void socket.end('HTTP/1.1 403 Forbidden\r\n\r\n')
    const onward = passOn(request).end()
    onward.on('error', () => socket.destroy())
    onward.on('connect', ({ statusCode, headers }, tunnel, alreadyRead) => {
      tunnel.on('error', () => socket.destroy())
      socket.on('close', () => tunnel.destroy())
      // Closed after a refusal, or the next request on this connection would pass unchecked.
      if (statusCode !== 200) return void socket.end(refusal(statusCode, headers['proxy-authenticate']))
      socket.write('HTTP/1.1 200 OK\r\n\r\n')
      socket.write(alreadyRead)
      tunnel.write(early)
      socket.pipe(tunnel).pipe(socket)
    })
  }

  const gate = http.createServer(onRequest).on('connect', onConnect)
  await once(gate.listen(0, '127.0.0.1'), 'listening')
  afterwards(() => gate.close().closeAllConnections())
  return `http://127.0.0.1:${gate.address().port}`
}

function refusal(status, challenge) {
  const fields = ['Connection: close', 'Content-Length: 0', ...challenge ? [`Proxy-Authenticate: ${challenge}`] : []]
  return `HTTP/1.1 ${status} ${http.STATUS_CODES[status]}\r\n${fields.join('\r\n')}\r\n\r\n`
}
