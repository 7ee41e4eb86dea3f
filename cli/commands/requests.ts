import { formatBytes } from '#shared/format.ts'
import { headerText } from '#shared/headers.ts'
import { formatJson } from '#shared/json-text.ts'
import { WaitTimeoutError, type CapturedRequest } from '../../client/index.ts'
import { CommandError, defineCommand, toNumber } from '../command.ts'
import { findEndpoint, findRequest, sayConnection } from '../connect.ts'
import { REQUEST_HEADINGS, requestCells } from '../describe.ts'
import { print, printBytes, printJson, printRow, printTable, say, styled } from '../output.ts'

const MAX_PAGE = 1000
const AFTER = { value: 'SEQ', about: 'Only requests past this seq' }

export const requests = defineCommand({
  about: 'List an endpoint\'s requests, newest first',
  usage: '<endpoint> [filter…]',
  options: { limit: { value: 'N', short: 'n', about: 'How many; 50 by default' } },
  async run([name, ...terms], { limit, json }) {
    const wanted = toNumber('limit', limit) ?? 50
    const endpoint = await findEndpoint(name)
    const found: CapturedRequest[] = []
    let page
    do {
      // One more than wanted shows whether the list is cut.
      page = await endpoint.requests(terms.join(' '), { limit: Math.min(wanted + 1 - found.length, MAX_PAGE), before: found.at(-1)?.seq })
      found.push(...page)
    } while (page.length === MAX_PAGE && found.length <= wanted)

    const shown = found.slice(0, wanted)
    if (json) printJson(shown)
    else if (found.length > 0) printTable(REQUEST_HEADINGS, shown.map(requestCells))
    else say(terms.length > 0 ? 'No request matches.' : `There are no requests yet. Send one to ${endpoint.url}`)
    if (found.length > wanted) say(`These are the newest ${wanted}. Raise --limit to see more.`)
  },
})

export const show = defineCommand({
  about: 'Show a request, by default the latest',
  usage: '<endpoint> [request]',
  options: {
    body: { about: 'Print only the body, byte for byte' },
    raw: { about: 'Print it as HTTP, byte for byte' },
    response: { about: 'Print only the body that was answered, byte for byte' },
    messages: { about: 'Print a WebSocket\'s messages, one on each line' },
  },
  async run([name, id], { body, raw, response, messages, json }) {
    const request = await findRequest(name, id)
    if (messages) return printMessages(request, json)
    if (response) return printBytes(await request.responseBytes())
    return body || raw ? printBytes(await (raw ? request.raw() : request.bytes())) : printRequest(request, json)
  },
})

export const tail = defineCommand({
  about: 'Print requests as they arrive',
  usage: '<endpoint> [filter…]',
  options: { after: { ...AFTER, about: 'Begin past this seq. 0 begins with the oldest stored request' }, full: { about: 'Print headers and bodies too' } },
  async run([name, ...terms], { after: given, full, json }) {
    const endpoint = await findEndpoint(name)
    const after = toNumber('after', given) ?? await endpoint.lastSeq()
    say(`Watching ${endpoint.url}`)
    for await (const request of endpoint.follow(terms.join(' '), { after, onConnection: sayConnection })) {
      if (full) await printRequest(request, json).catch((error: Error) => say(`${request.id}: ${error.message}`))
      else if (json) printJson(request)
      else printRow(requestCells(request))
    }
  },
})

export const wait = defineCommand({
  about: 'Print the first request that matches, waiting if need be. Exits 1 if none comes',
  usage: '<endpoint> [filter…]',
  options: { timeout: { value: 'SECONDS', about: '30 by default' }, after: AFTER, new: { about: 'Leave out the requests that are stored already' } },
  async run([name, ...terms], options) {
    const timeoutMs = (toNumber('timeout', options.timeout, { isWhole: false }) ?? 30) * 1000
    const endpoint = await findEndpoint(name)
    try {
      await printRequest(await endpoint.waitFor(terms.join(' '), { timeoutMs, after: options.new ? await endpoint.lastSeq() : toNumber('after', options.after) }), options.json)
      return 0
    }
    catch (error) {
      if (!(error instanceof WaitTimeoutError)) throw error
      say(error.message)
      return 1
    }
  },
})

async function printMessages(request: CapturedRequest, json = false): Promise<void> {
  if (request.response?.status !== 101) throw new CommandError('This request did not open a WebSocket, so it has no messages.')
  for await (const message of request.messages()) {
    if (json) printJson(message)
    else printRow([[message.createdAt, 'dim'], [message.direction, message.direction === 'sent' ? 'green' : 'cyan'], message.type, message.data])
  }
}

async function printRequest(request: CapturedRequest, json = false): Promise<void> {
  const { text, truncated } = await request.preview()
  if (json) return printJson({ ...request, body: text ?? null, bodyTruncated: truncated })

  const { id, seq, createdAt, remoteIp, response, signature, rpc, hold, redacted } = request
  const facts = [id, `seq ${seq}`, createdAt, `from ${remoteIp}`, response && `answered ${response.status}`, signature && `signature ${signature.status}`, hold?.state, hold?.edited && 'edited', redacted && 'redacted']
  console.log(styled([`# ${facts.filter(Boolean).join(', ')}`, 'dim']))
  if (request.quirks?.length) console.log(styled([`# quirks: ${request.quirks.join(', ')}`, 'yellow']))
  if (response?.rule) console.log(styled([`# rule ${response.rule}`, 'dim']))
  if (response?.transferred) console.log(styled([`# sent ${formatBytes(response.transferred.sent)}, received ${formatBytes(response.transferred.received)}`, 'dim']))
  if (response?.timings) {
    const phases = Object.entries(response.timings).flatMap(([phase, ms]) => ms === null ? [] : `${phase} ${ms.toFixed(1)} ms`)
    console.log(styled([`# ${[response.origin?.address, response.origin?.protocol, ...phases].filter(Boolean).join(', ')}`, 'dim']))
  }
  for (const remark of [signature?.reason, response?.error, rpc?.error && `${rpc.failure}: ${rpc.error}`, request.note]) if (remark) console.log(styled([`# ${remark}`, 'yellow']))
  console.log(`${styled([request.method, 'bold'])} ${styled(headerText(request.url))} HTTP/${request.httpVersion}`)
  for (const [name, value] of request.rawHeaders) console.log(`${styled([name, 'cyan'])}: ${styled(headerText(value))}`)
  if (text) print(`\n${(process.stdout.isTTY && formatJson(text).formatted) || text}`)
  for (const result of rpc && rpc.kind !== 'notification' ? (await request.call()).results : []) print(`\n${(process.stdout.isTTY && formatJson(result).formatted) || result}`)
  if (text === undefined || truncated) say(`The body is ${text === undefined ? 'binary' : 'cut short here'}. "tapline show" with --body gives all ${formatBytes(request.contentLength)}.`)
}
