import { formatBytes } from '#shared/format.ts'
import { headerText } from '#shared/headers.ts'
import { formatJson } from '#shared/json-text.ts'
import { WaitTimeoutError, type CapturedRequest } from '../../client/index.ts'
import { CommandError, defineCommand, toNumber } from '../command.ts'
import { findEndpoint, findRequest, sayConnection } from '../connect.ts'
import { requestCells } from '../describe.ts'
import { listingOfAll, listingOfOne, withSearchProgress } from '../listing.ts'
import { print, printBytes, printJson, printRow, say, startTable, styled } from '../output.ts'

const AFTER = { value: 'SEQ', about: 'Only requests past this seq' }

export const requests = defineCommand({
  about: 'List or search the requests of an endpoint, or of all, newest first',
  usage: '[endpoint] [filter…]',
  options: {
    all: { short: 'a', about: 'Take all endpoints, instead of naming one' },
    limit: { value: 'N', short: 'n', about: 'How many; 50 by default' },
  },
  async run(positionals, { all, limit, json }) {
    const wanted = toNumber('limit', limit) ?? 50
    const listing = await (all ? listingOfAll(positionals) : listingOfOne(positionals))
    const printRows = startTable(listing.headings)
    const forJson: CapturedRequest[] = []
    let found = 0
    // One more than wanted shows whether the list is cut.
    for await (const matches of withSearchProgress(listing.search(wanted + 1))) {
      const shown = matches.slice(0, wanted - found)
      found += matches.length
      if (json) forJson.push(...shown)
      else if (shown.length > 0) printRows(shown.map(listing.cellsOf))
    }

    if (json) printJson(forJson)
    else if (found === 0) say(listing.whenEmpty)
    if (found > wanted) say(`These are the newest ${wanted}. Raise --limit to see more.`)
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
  for (const [name, value] of request.rawHeaders) console.log(`${name && `${styled([name, 'cyan'])}: `}${styled(headerText(value))}`)
  if (text) print(`\n${(process.stdout.isTTY && formatJson(text).formatted) || text}`)
  for (const result of rpc && rpc.kind !== 'notification' ? (await request.call()).results : []) print(`\n${(process.stdout.isTTY && formatJson(result).formatted) || result}`)
  if (text === undefined || truncated) say(`The body is ${text === undefined ? 'binary' : 'cut short here'}. "tapline show" with --body gives all ${formatBytes(request.contentLength)}.`)
}
