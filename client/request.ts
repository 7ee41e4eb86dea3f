import type { ApiBody, ApiDelivery, ApiRequest, DeliveryReport, Replay } from '../shared/api.ts'
import { headerText, joinHeaders } from '../shared/headers.ts'
import type { HoldDecision } from '../shared/holds.ts'
import type { ApiCall } from '../shared/rpc.ts'
import type { ApiMessage } from '../shared/traffic.ts'
import type { Connection } from './connection.ts'

const REQUEST = '/api/token/{token}/requests/{request}'

/** A request as the API describes it, with the means to read and resend it. */
export interface CapturedRequest extends ApiRequest {
  /** By its name in any case, with repeats joined. */
  header: (name: string) => string | undefined
  /** The body exactly as it was sent. */
  bytes: () => Promise<Uint8Array>
  /** The body, decompressed and decoded. */
  text: () => Promise<string>
  json: <Body = unknown>() => Promise<Body>
  /** The start of the body, as text or as hex. */
  preview: () => Promise<ApiBody>
  /** The whole request as HTTP/1.1, byte for byte. */
  raw: () => Promise<Uint8Array>
  /** Has the server send it to a URL. */
  replay: (replay: Replay) => Promise<ApiDelivery>
  /** Records a delivery that this program made itself. */
  report: (report: DeliveryReport) => Promise<ApiDelivery>
  deliveries: () => Promise<ApiDelivery[]>
  /** The body that was answered, exactly as it was sent. */
  responseBytes: () => Promise<Uint8Array>
  /** A WebSocket's messages so far, oldest first. */
  messages: () => AsyncGenerator<ApiMessage>
  /** For JSON-RPC, the message and its results, wherever those came. */
  call: () => Promise<ApiCall>
  /** For a held request. It rejects with status 409 if that has been decided already. */
  decide: (decision: HoldDecision) => Promise<ApiRequest>
  /** For a held request that is stored masked: the same, with the URL, headers and body that were sent. */
  unmasked: () => Promise<CapturedRequest>
  delete: () => Promise<void>
}

export function toCapturedRequest(connection: Connection, request: ApiRequest): CapturedRequest {
  const params = { token: request.tokenId, request: request.id }
  const preview = (): Promise<ApiBody> => connection.invoke(`GET ${REQUEST}/body`, { params })

  async function bytesOf(download: Promise<Response>): Promise<Uint8Array> {
    const response = await download
    return new Uint8Array(await connection.reaching(response.arrayBuffer()))
  }

  function messagesAfter(after = 0): Promise<ApiMessage[]> {
    return connection.invoke(`GET ${REQUEST}/messages`, { params, query: { after } })
  }

  async function text(): Promise<string> {
    const { text, truncated } = await preview()
    if (text !== undefined && !truncated) return text
    const bytes = await bytesOf(connection.open(`GET ${REQUEST}/body/download`, { params, query: { decoded: 1 } }))
    return new TextDecoder().decode(bytes)
  }

  async function unmasked(): Promise<CapturedRequest> {
    if (!request.redacted) return toCapturedRequest(connection, request)
    const original = await connection.invoke(`POST ${REQUEST}/unmask`, { params })
    const { url, rawHeaders, bytes: encoded, preview: start } = original
    const bytes = Uint8Array.from(atob(encoded), byte => byte.charCodeAt(0))
    const whole = start.text !== undefined && !start.truncated ? start.text : new TextDecoder().decode(bytes)
    return {
      ...toCapturedRequest(connection, { ...request, url, rawHeaders, headers: JSON.stringify(start.headers), contentLength: bytes.length }),
      bytes: async () => bytes,
      text: async () => whole,
      json: async () => JSON.parse(whole),
      preview: async () => start,
    }
  }

  return {
    ...request,
    header(name) {
      const value = joinHeaders(request.rawHeaders)[name.toLowerCase()]
      return value && headerText(value)
    },
    bytes: () => bytesOf(connection.open(`GET ${REQUEST}/body/download`, { params })),
    text,
    json: async () => JSON.parse(await text()),
    preview,
    raw: () => bytesOf(connection.open(`GET ${REQUEST}/raw`, { params, query: { download: 1 } })),
    replay: json => connection.invoke(`POST ${REQUEST}/replay`, { params, json }),
    report: json => connection.invoke(`POST ${REQUEST}/deliveries`, { params, json }),
    deliveries: () => connection.invoke(`GET ${REQUEST}/deliveries`, { params }),
    responseBytes: () => bytesOf(connection.open(`GET ${REQUEST}/response/body/download`, { params })),
    async* messages() {
      for (let page = await messagesAfter(); page.length > 0; page = await messagesAfter(page.at(-1)?.number)) {
        yield* page
      }
    },
    call: () => connection.invoke(`GET ${REQUEST}/call`, { params }),
    decide: async json => (await connection.invoke(`POST ${REQUEST}/decision`, { params, json })).request,
    unmasked,
    delete: async () => void await connection.invoke(`DELETE ${REQUEST}`, { params }),
  }
}
