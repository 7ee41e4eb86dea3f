import { leaseFor, overLimit, spoolFor } from '../record/body-limits.ts'
import { parseRawRequest } from '../formats/raw-http/parse.ts'
import type { Addresses } from '../base/http/addresses.ts'
import type { Endpoint, StoredRequest } from '../base/model.ts'
import type { Services } from './services.ts'

/** Stores a request given as HTTP text. It gets no answer, because nobody is waiting for one. */
export async function ingestRawRequest(services: Services, endpoint: Endpoint, text: AsyncIterable<Buffer>, addresses: Addresses): Promise<StoredRequest> {
  const { flow, clock } = services
  const lease = leaseFor(services, endpoint)
  const { spool, limit } = spoolFor(services, lease)
  try {
    const parsed = await parseRawRequest(text, (bytes) => {
      if (spool.length + bytes.length > limit) throw overLimit(services, limit)
      return spool.write(bytes)
    })
    const content = await spool.finish()
    return await flow.record(endpoint, { ...parsed, source: 'ingest', receivedAt: clock(), addresses, content, outcome: 'complete', response: null })
  }
  catch (error) {
    await spool.discard()
    throw error
  }
  finally {
    lease?.release()
  }
}
