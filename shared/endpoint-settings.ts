import type { HeaderMap } from './reply-headers.ts'

/** How an endpoint answers. Stored as one document, so a new setting needs only a default here. */
export interface EndpointSettings {
  responseEnabled: boolean
  responseStatus: number
  responseHeaders: HeaderMap | null
  responseBody: string | null
}

export const DEFAULT_SETTINGS: EndpointSettings = {
  responseEnabled: false,
  responseStatus: 200,
  responseHeaders: null,
  responseBody: null,
}

export interface EndpointChanges extends Partial<EndpointSettings> {
  name?: string | null
  friendlyId?: string
}
