import { streamJson } from './body.ts'
import type { Exporter } from './exporter.ts'

export const jsonl: Exporter = {
  contentType: 'application/x-ndjson',
  start: '',
  separator: '',
  end: '',
  async* write({ request, body, responseBody, messages }) {
    const { id, seq, label, method, url, httpVersion, rawHeaders, trailers, clientIp, remoteIp, source, outcome, quirks, pinned, note, originalLength, isRedacted, rpc, response } = request
    yield* streamJson({
      ...{ id, seq, createdAt: new Date(request.createdAt).toISOString(), label, method, url, httpVersion, rawHeaders, trailers },
      ...{ clientIp, remoteIp, source, outcome, quirks, pinned, note, originalLength, isRedacted, rpc, bodyEncoding: body.encoding, body },
      response: response && { ...response, bodyEncoding: responseBody.encoding, body: responseBody },
      messages,
    }, [body, responseBody, messages])
    yield '\n'
  },
}
