// The API's shapes as types, which come from the schemas. Importing this file loads no schema.
// The field names are a public contract, in which an endpoint is a "token".
import type { EXPORT_FORMATS, SNIPPET_FORMATS } from './enums.ts'
import type { Firing } from './schemas/replies/alerts.ts'
import type { ApiEndpoint } from './schemas/replies/endpoints.ts'
import type { ApiRequest } from './schemas/replies/requests.ts'

export { EXPORT_FORMATS, SNIPPET_FORMATS } from './enums.ts'
export { MAX_IMPORTED_REQUEST_BYTES, MAX_KEPT_ANSWER_BYTES } from './limits.ts'

export type { DeliveryReport, Replay } from './schemas/replay.ts'
export type { ApiAuthStatus, ApiKey, ApiSession, ApiUsage } from './schemas/replies/access.ts'
export type { ApiBody, ApiPart, ApiPreview } from './schemas/replies/bodies.ts'
export type { ApiDelivery, ApiMirrorQueue, ApiReplayed, DeliveryKind } from './schemas/replies/deliveries.ts'
export type { ApiEndpoint, ApiListedEndpoint } from './schemas/replies/endpoints.ts'
export type { ApiLlmRequest } from './schemas/replies/llm.ts'
export type {
  AnsweredBy, ApiMirror, ApiRequest, ApiResponse, ApiSearchStep, ApiSignatureReport, MirrorState, Outcome,
  ResponseExtras, SignatureVerdict, Source,
} from './schemas/replies/requests.ts'
export type { ApiStats, Counts } from './schemas/replies/stats.ts'

export type ExportFormat = typeof EXPORT_FORMATS[number]
export type SnippetFormat = typeof SNIPPET_FORMATS[number]

export type ApiEvent
  = | { type: 'request.received', token: string, request: ApiRequest }
    | { type: 'request.updated', token: string, request: ApiRequest }
    | { type: 'request.held', token: string, request: ApiRequest }
    | { type: 'alert.fired', token: string, alert: Firing }
    | { type: 'request.deleted', token: string, requestId: string }
    | { type: 'request.cleared', token: string }
    | { type: 'token.created', token: Pick<ApiEndpoint, 'id' | 'friendlyId' | 'createdAt'> }
    | { type: 'token.response.updated', token: Pick<ApiEndpoint, 'id' | 'responseEnabled' | 'responseStatus'> }
    | { type: 'token.deleted', token: Pick<ApiEndpoint, 'id'> }
    | { type: 'token.cleared' }
