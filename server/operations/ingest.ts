import { bodyTooLarge } from '../errors.ts'
import { parseRawRequest } from '../formats/raw-http/parse.ts'
import type { Addresses } from '../http/addresses.ts'
import type { Endpoint, StoredRequest } from '../model.ts'
import type { Services } from '../services.ts'

/** Stores a request given as HTTP text. It gets no answer, because nobody is waiting for one. */
export async function ingestRawRequest(services: Services, endpoint: Endpoint, text: AsyncIterable<Buffer>, addresses: Addresses): Promise<StoredRequest> {
  const { store, pipeline, config, clock } = services
  const spool = store.newSpool()
  const parsed = await parseRawRequest(text, (bytes) => {
    if (spool.length + bytes.length > config.maxBodyBytes) throw bodyTooLarge(config.maxBodyBytes)
    return spool.write(bytes)
  }).catch(async (error: unknown) => {
    await spool.discard()
    throw error
  })
  return pipeline.record(endpoint, { ...parsed, source: 'ingest', receivedAt: clock(), addresses, content: await spool.finish(), outcome: 'complete', response: null })
}
