import type { HeaderPairs } from '#shared/headers.ts'
import { PSEUDO_METHODS } from '#shared/rpc.ts'
import type { Line } from '#shared/schemas/calls.ts'
import type { Addresses } from '../../base/http/addresses.ts'
import { Skimmer } from '../../inspect/rpc/skim.ts'
import { toArrival, type Arrival } from '../../flow/arrival.ts'

/** Names the report that a line came in, so that a second try at it is known. */
export const UPLOAD_HEADER = 'Tapline-Upload'

export function arrivalOfLine({ conversation, command, id }: { conversation: string, command: string, id?: string }, line: Line, addresses: Addresses, limit: number): Arrival {
  const whole = Buffer.from(line.text, line.encoding)
  const headers: HeaderPairs = id ? [[UPLOAD_HEADER, id]] : []
  const [bytes, length] = [whole.subarray(0, limit), line.length ?? whole.length]
  const arrival = toArrival({ source: 'stdio', receivedAt: line.at, addresses, method: PSEUDO_METHODS[line.from], url: `/${encodeURIComponent(command.toWellFormed())}`, conversation, headers, bytes, length })
  return { ...arrival, isRedacted: line.isRedacted, rpc: arrival.outcome === 'complete' ? undefined : { skimmed: { text: line.outline ?? skim(whole) } } }
}

function skim(bytes: Buffer): string | undefined {
  const skimmer = new Skimmer()
  skimmer.write(bytes)
  return skimmer.text()
}
