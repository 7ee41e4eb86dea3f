// The yardsticks. Neither stores anything: one reads each body and answers 200, the other pipes to and from the target that it is given.
import { Agent, createServer, request as dial, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'

const [target] = process.argv.slice(2)
const agent = new Agent({ keepAlive: true })

const answer: RequestListener = (request, response) => request.resume().on('end', () => response.end())

const pipe: RequestListener = (request, response) => request.pipe(
  dial(`${target}${request.url}`, { method: request.method, headers: request.rawHeaders, agent }, reply => reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.rawHeaders)))
    .on('error', () => response.destroy()),
)

const server = createServer(target ? pipe : answer)
server.keepAliveTimeout = 0
server.listen(0, '127.0.0.1', () => process.send?.((server.address() as AddressInfo).port))
process.on('disconnect', () => process.exit())
