import { enablingResponse, usualAction } from '#shared/endpoint-settings.ts'
import { fromHeaderLines, toHeaderMap } from '#shared/header-lines.ts'
import { CommandError, defineCommand, toNumber } from '../command.ts'
import { connect, findEndpoint } from '../connect.ts'
import { statusCell } from '../describe.ts'
import { toEndpointFile } from '../endpoint-file.ts'
import { print, printJson, printTable, say } from '../output.ts'

export const create = defineCommand({
  about: 'Create an endpoint and print its capture URL',
  usage: '[friendly-id]',
  options: {
    name: { value: 'NAME', about: 'What the console calls it' },
    status: { value: 'CODE', about: 'The status to answer with' },
    header: { value: '"NAME: VALUE"', short: 'H', repeats: true, about: 'A header of the answer. It can be given many times' },
    body: { value: 'TEXT', about: 'The body of the answer' },
  },
  async run([friendlyId], { name, status, header = [], body, json }) {
    const bad = header.find(line => !/^[^:\n]+:.*$/.test(line))
    if (bad !== undefined) throw new CommandError(`--header ${JSON.stringify(bad)} is not a header. Write "Name: value".`)
    const response = { responseStatus: toNumber('status', status), responseHeaders: toHeaderMap(fromHeaderLines(header.join('\n'))), responseBody: body }
    const endpoint = await connect().createEndpoint(enablingResponse({ friendlyId, name, ...response }))
    return json ? printJson(endpoint.details) : print(endpoint.url)
  },
})

export const ls = defineCommand({
  about: 'List the endpoints',
  usage: '',
  options: { yaml: { about: 'Print them as a file for "tapline apply"' } },
  async run(_, { yaml, json }) {
    const endpoints = (await connect().endpoints()).map(({ details }) => details)
    if (yaml) return print(toEndpointFile(endpoints.toReversed()))
    if (json) return printJson(endpoints)
    if (endpoints.length === 0) return say('There are no endpoints. "tapline create" makes one.')
    printTable(['ENDPOINT', 'NAME', 'REQUESTS', 'ANSWER', 'URL'], endpoints.map(endpoint => [
      [endpoint.friendlyId, 'bold'],
      endpoint.name ?? '',
      String(endpoint.requestCount),
      endpoint.forward?.mode === 'proxy' ? 'proxy' : statusCell(usualAction(endpoint).status),
      endpoint.payloadUrl,
    ]))
  },
})

export const rm = defineCommand({
  about: 'Delete an endpoint with its requests, or one request',
  usage: '<endpoint> [request]',
  options: { requests: { about: 'Delete all of its requests, and keep the endpoint' } },
  async run([name, id], { requests, json }) {
    // An unset shell variable must not widen what is deleted.
    if (id === '' || (id && requests)) throw new CommandError('Give either a request\'s id or --requests.')
    const endpoint = await findEndpoint(name)
    await (id ? (await endpoint.request(id)).delete() : requests ? endpoint.clear() : endpoint.delete())
    return json ? printJson({ ok: true }) : say(`Deleted ${id ? 'the request' : `${requests ? 'the requests of ' : ''}${endpoint.details.friendlyId}`}.`)
  },
})
