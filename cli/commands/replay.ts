import { openedWebSocket } from '#shared/traffic.ts'
import { framed, plainUrl, withPathOnce } from '#server/outbound/outgoing.ts'
import type { CapturedRequest } from '../../client/index.ts'
import { CommandError, defineCommand, toNumber } from '../command.ts'
import { findRequest, toUrl } from '../connect.ts'
import { deliveryCells, toDeliveryLine, type DeliveryLine } from '../describe.ts'
import { localSender } from '../local-delivery.ts'
import { printJson, printRow, say } from '../output.ts'

export const replay = defineCommand({
  about: 'Send a request again. Exits 1 if no answer comes',
  usage: '<endpoint> [request] --to URL (unless it went through the proxy)',
  options: {
    'to': { value: 'URL', about: 'The target. For a request through the proxy, by default its own URL' },
    'append-path': { about: 'Append the request\'s sub-path and query to it' },
    'resign': { about: 'Sign it anew, with the endpoint\'s secret' },
    'local': { about: 'Send it from this machine, and not from the server' },
    'timeout': { value: 'SECONDS', about: 'With --local, how long the target may take; 30 by default' },
  },
  async run([name, id], { to, 'append-path': appendPath, resign, local, timeout, json }) {
    if (local && resign) throw new CommandError('--resign cannot go with --local, because the secret never leaves the server.')
    const request = await findRequest(name, id)
    if (!to && request.source !== 'proxy') throw new CommandError('--to is missing. Name the target, as in --to https://example.com/hooks.')
    const url = to ? toUrl(to) : request.url
    const delivery = local
      ? await sendFromHere(request, appendPath ? withPathOnce(request, url) : plainUrl(url), toNumber('timeout', timeout, { isWhole: false }) || 30)
      : await request.replay({ url, appendPath, resign }).catch((error: Error) => {
          throw error.message.includes('OUTBOUND_ALLOW') ? new CommandError(`${error.message}\nOr add --local to send it from this machine.`) : error
        })
    if (json) printJson(delivery)
    else printRow(deliveryCells(delivery))
    return delivery.status === null ? 1 : 0
  },
})

async function sendFromHere(request: CapturedRequest, url: string, timeoutSeconds: number): Promise<DeliveryLine> {
  if (request.outcome === 'malformed') throw new CommandError('This request is malformed, so it is not sent.')
  if (request.outcome !== 'complete') throw new CommandError('The body of this request did not arrive in full, so it is not sent.')
  if (openedWebSocket(request)) throw new CommandError('This request opened a WebSocket, which a replay cannot do.')
  const { method, rawHeaders, trailers } = request
  const report = await localSender(timeoutSeconds * 1000)(framed({ url, method, rawHeaders, trailers, content: Buffer.from((await request.bytes()).buffer) }), 'replay')
  // It has been sent, so a script must not take this for a failure and send it again.
  return request.report(report).catch((error: Error) => {
    say(`The answer is not recorded on the server. ${error.message}`)
    return toDeliveryLine(request, report)
  })
}
