import { hash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import * as z from 'zod'
import type { DeliveryReport } from '#shared/api.ts'
import { Unsendable } from '#server/outbound/failures.ts'
import { forwarded, isLoop } from '#server/outbound/outgoing.ts'
import { TaplineError, type CapturedRequest, type Endpoint } from '../../client/index.ts'
import { CommandError, defineCommand, toNumber } from '../command.ts'
import { findEndpoint, sayConnection, toUrl } from '../connect.ts'
import { deliveryCells, toDeliveryLine } from '../describe.ts'
import { localSender, type SendLocally } from '../local-delivery.ts'
import { printJson, printRow, say } from '../output.ts'
import { readSaved, save, stateFile } from '../user-files.ts'

const RETRY_MS = 1000

const placeSchema = z.object({ after: z.int().min(0) })

interface Listener {
  endpoint: Endpoint
  to: string
  send: SendLocally
  print: (request: CapturedRequest, report: DeliveryReport) => Promise<void>
}

export const listen = defineCommand({
  about: 'Pass an endpoint\'s requests on to a program that this machine can reach',
  usage: '<endpoint> [filter…] --to URL',
  options: {
    to: { value: 'URL', about: 'The target, such as localhost:8080/hooks. Sub-path and query are appended' },
    after: { value: 'SEQ', about: 'Begin past this seq, and not where it last stopped. 0 sends all that is stored' },
    new: { about: 'Begin with the next request, and not where it last stopped' },
    timeout: { value: 'SECONDS', about: 'How long the target may take before a request is sent again; 300 by default' },
  },
  async run([name, ...terms], options) {
    if (!options.to) throw new CommandError('--to is missing. Name the target, as in --to localhost:8080.')
    const [to, filter] = [toUrl(options.to), terms.join(' ')]
    // Long enough for a stop at a breakpoint.
    const send = localSender((toNumber('timeout', options.timeout, { isWhole: false }) || 300) * 1000)
    const endpoint = await findEndpoint(name)
    const listener = { endpoint, to, send, print: reporter(options.json) }

    const placeFile = stateFile(`listen-${hash('sha256', [endpoint.details.id, to, filter].join('\n')).slice(0, 16)}.json`)
    const resumed = toNumber('after', options.after) ?? (options.new ? undefined : readSaved(placeFile, placeSchema)?.after)
    const after = resumed ?? await endpoint.lastSeq()
    save(placeFile, { after })
    say(`Passing ${endpoint.url} on to ${to}${resumed === undefined ? '' : `, from past seq ${after}`}`)

    let newest = after
    for await (const request of endpoint.follow(filter, { after, onConnection: sayConnection })) {
      const report = await passOn(listener, request)
      newest = Math.max(newest, request.seq)
      save(placeFile, { after: newest })
      if (report) await listener.print(request, report)
    }
  },
})

/** Tries until the target answers, whatever its status. Undefined for a request that is not to be sent. */
async function passOn({ endpoint, to, send, print }: Listener, request: CapturedRequest): Promise<DeliveryReport | undefined> {
  try {
    refuseUnfit(await whenDecided(request, endpoint))
    for (let attempt = 1; ; attempt++) {
      // Fetched each time, so that deleting a request that the target cannot take lets the rest through.
      const bytes = await outlasting(request.bytes)
      const report = await send(forwarded({ ...request, endpointId: request.tokenId }, to, Buffer.from(bytes.buffer)), 'listen')
      if (report.response) return report
      if (attempt === 1) {
        await print(request, report)
        say(`Trying again until the target answers. Later requests wait, unless you delete this one: tapline rm ${request.tokenId} ${request.id}`)
      }
      await sleep(RETRY_MS)
    }
  }
  catch (error) {
    if (!(error instanceof Unsendable) && !(error instanceof TaplineError && [404, 500].includes(error.status))) throw error
    say(`Skipped ${request.id}. ${error.message}`)
    return undefined
  }
}

async function whenDecided(request: CapturedRequest, endpoint: Endpoint): Promise<CapturedRequest> {
  if (request.hold?.state === 'held') say(`${request.id} is held. Later requests wait until it is decided.`)
  let current = request
  while (current.hold?.state === 'held') current = await sleep(RETRY_MS / 4).then(() => outlasting(() => endpoint.request(request.id)))
  return current
}

function refuseUnfit({ source, outcome, response, tokenId, rawHeaders, rpc, hold, redacted }: CapturedRequest): void {
  if (source !== 'capture' || rpc?.carrier) throw new Unsendable('It did not come to the capture URL.')
  if (hold && hold.state !== 'approved') throw new Unsendable(`It was not approved, but ${hold.state}.`)
  if (hold?.edited) throw new Unsendable('It was approved only with edits, and is stored without them.')
  if (redacted) say('This request is stored with its credentials masked, and goes on that way.')
  if (outcome === 'malformed') throw new Unsendable('It is malformed, and was refused.')
  if (outcome !== 'complete') throw new Unsendable('Its body did not arrive in full.')
  if (response?.by === 'signature') throw new Unsendable('The endpoint enforces signatures, and its own is not valid.')
  if (isLoop(tokenId, rawHeaders)) throw new Unsendable('It has been passed on before, so the target leads back to this endpoint.')
}

function reporter(json = false): Listener['print'] {
  let mayReport = true
  return async (request, report) => {
    const line = toDeliveryLine(request, report)
    if (json) printJson(line)
    else printRow(deliveryCells(line))
    if (!mayReport) return
    await outlasting(() => request.report(report)).catch((failure: TaplineError) => {
      mayReport = failure.status !== 403
      say(`The answer is not recorded on the server. ${failure.message}`)
    })
  }
}

/** Calls the server, and waits for it if it is restarting. */
async function outlasting<Result>(call: () => Promise<Result>): Promise<Result> {
  while (true) {
    try {
      return await call()
    }
    catch (error) {
      if (!(error instanceof TaplineError && error.isTemporary)) throw error
      await sleep(RETRY_MS)
    }
  }
}
