// What "tapline requests" searches, and how it shows that.
import type { CapturedRequest, SearchStep } from '../client/index.ts'
import { CommandError } from './command.ts'
import { connect, findEndpoint } from './connect.ts'
import { REQUEST_HEADINGS, requestCells } from './describe.ts'
import { withProgress, type Cell } from './output.ts'

const NO_MATCH = 'No request matches.'

interface Listing {
  search: (limit: number) => AsyncGenerator<SearchStep>
  headings: string[]
  cellsOf: (request: CapturedRequest) => Cell[]
  whenEmpty: string
}

export async function listingOfOne([name, ...terms]: string[]): Promise<Listing> {
  if (name === undefined) throw new CommandError('<endpoint> is missing. Name one, or give --all for all of them.')
  const endpoint = await findEndpoint(name)
  return {
    search: limit => endpoint.search(terms.join(' '), { limit }),
    headings: REQUEST_HEADINGS,
    cellsOf: requestCells,
    whenEmpty: terms.length > 0 ? NO_MATCH : `There are no requests yet. Send one to ${endpoint.url}`,
  }
}

export async function listingOfAll(terms: string[]): Promise<Listing> {
  const tapline = connect()
  const endpoints = (await tapline.endpoints()).map(({ details }) => details)
  const [first = ''] = terms
  if (endpoints.some(({ id, friendlyId, payloadUrl }) => [id, friendlyId, payloadUrl].includes(first))) {
    throw new CommandError(`Give either the endpoint ${first} or --all. To search for that text, write '"${first}"'.`)
  }

  const names = new Map(endpoints.map(({ id, friendlyId }) => [id, friendlyId]))
  return {
    search: limit => tapline.search(terms.join(' '), { limit }),
    headings: ['ENDPOINT', ...REQUEST_HEADINGS],
    cellsOf: request => [[names.get(request.tokenId) ?? request.tokenId, 'cyan'], ...requestCells(request)],
    whenEmpty: terms.length > 0 ? NO_MATCH : 'There are no requests yet.',
  }
}

/** Gives each step's matches. Between steps a terminal shows how far the search is, so a quick one shows nothing. */
export async function* withSearchProgress(steps: AsyncGenerator<SearchStep>): AsyncGenerator<CapturedRequest[]> {
  let step = await steps.next()
  while (!step.done) {
    const { requests, examined, total, isLast } = step.value
    yield requests
    if (isLast) return
    step = await withProgress((show) => {
      show(`Searched ${examined.toLocaleString('en')} of ${total.toLocaleString('en')} requests…`)
      return steps.next()
    })
  }
}
