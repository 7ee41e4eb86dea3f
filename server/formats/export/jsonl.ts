import { streamJson, textOf } from './body.ts'
import type { Exported, Exporter } from './exporter.ts'

export const jsonl: Exporter = {
  contentType: 'application/x-ndjson',
  start: '',
  separator: '',
  end: '',
  async* write(exported) {
    yield* streamJson(toLine(exported), [exported.body, exported.responseBody, exported.messages])
    yield '\n'
  },
  writeSmall: exported => `${JSON.stringify(toLine(exported))}\n`,
}

function toLine({ request, body, responseBody, messages }: Exported): object {
  const { id, seq, label, method, url, httpVersion, rawHeaders, trailers, clientIp, remoteIp } = request
  const { source, outcome, quirks, pinned, note, originalLength, isRedacted, rpc, response } = request
  return {
    id, seq, createdAt: new Date(request.createdAt).toISOString(), label, method, url, httpVersion, rawHeaders, trailers,
    clientIp, remoteIp, source, outcome, quirks, pinned, note, originalLength, isRedacted, rpc,
    bodyEncoding: body.encoding,
    body: textOf(body),
    response: response && { ...response, bodyEncoding: responseBody.encoding, body: textOf(responseBody) },
    messages,
  }
}
