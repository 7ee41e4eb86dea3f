import * as z from 'zod'
import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { enablingResponse } from '#shared/endpoint-settings.ts'
import { settingsSchema } from '#shared/schemas/endpoint.ts'
import type { Endpoint, EndpointSummary } from '../../base/model.ts'
import { createEndpoint, listEndpoints, updateEndpoint } from '../../operations/endpoints.ts'
import { deleteEndpoint } from '../../record/removal.ts'
import { visibleSettings } from '../../operations/credentials.ts'
import { warningsAbout } from '../../operations/settings.ts'
import { cut, defineTool, endpointName, endpointOf, fitting, RESULT_ROOM, type Caller } from './tool.ts'

function describe({ baseUrl }: Caller, { id, friendlyId, name, requestCount }: EndpointSummary): object {
  return { id, friendlyId, name, url: baseUrl + CAPTURE_PREFIX + friendlyId, requestCount }
}

function withSettings(caller: Caller, endpoint: Endpoint): object {
  const settings = visibleSettings(caller.actor, endpoint.settings)
  const shorten = (_key: string, value: unknown): unknown => typeof value === 'string' ? cut(value, 1000) : value
  const shortened = JSON.stringify(settings, shorten)
  const etag = caller.services.etags.of(endpoint)
  return { ...describe(caller, endpoint), etag, settings: shortened.length > RESULT_ROOM ? cut(shortened, RESULT_ROOM) : JSON.parse(shortened) as object }
}

const ifMatch = z.string().optional().describe([
  'The etag that list_endpoints gave. The change is then refused if the settings have changed since.',
  'Give it whenever you send back a list that you read, such as the rules, or you may erase what someone added meanwhile.',
].join(' '))

export const endpointTools = [
  defineTool({
    name: 'list_endpoints',
    operation: 'listEndpoints',
    description: 'Lists this session\'s endpoints, newest first, each with the URL that captures requests. Given one endpoint, shows its settings and their etag too.',
    input: z.strictObject({ endpoint: endpointName.optional(), offset: z.int().min(0).default(0).describe('The nextOffset of the previous page.') }),
    async run({ endpoint, offset }, caller) {
      if (endpoint !== undefined) return withSettings(caller, await endpointOf(caller, endpoint))
      const all = await listEndpoints(caller.services, caller.sessionId)
      const endpoints = fitting(all.slice(offset).map(one => describe(caller, one)))
      return { endpoints, nextOffset: offset + endpoints.length < all.length ? offset + endpoints.length : undefined }
    },
  }),

  defineTool({
    name: 'create_endpoint',
    operation: 'createEndpoint',
    description: 'Creates an endpoint and returns its URL. Every request to that URL, or to a path under it, is stored and answered 200. Use configure_endpoint for another answer.',
    input: settingsSchema.pick({ name: true, friendlyId: true }),
    run: async (changes, caller) => describe(caller, await createEndpoint(caller.services, caller.sessionId, changes)),
  }),

  defineTool({
    name: 'configure_endpoint',
    operation: 'updateEndpoint',
    description: [
      'Changes how an endpoint answers. Omitted fields stay, and null removes a setting. Giving a response\'s status, headers or body turns that response on.',
      'The first of the rules whose filter "when" matches decides; "times" limits it to the first N matches.',
      '"signature" checks each request against a provider\'s secret. "forward" sends each request on to a URL: a proxy returns the target\'s answer, a mirror delivers afterwards with retries.',
      'Rules also apply to traffic through the intercepting proxy, where "respond" mocks an API and "rewrite" changes a request or its answer. "tunnelHosts" lists the hosts that it passes unopened.',
      'A "hold" rule makes a sender wait until a person decides. "redact" masks credentials in what is stored. "alerts" watch the error rate (from 0 to 1) or p95 (in milliseconds).',
    ].join(' '),
    input: settingsSchema.extend({ endpoint: endpointName, ifMatch }),
    async run({ endpoint, ifMatch, ...given }, caller) {
      const changes = enablingResponse(given)
      const updated = await updateEndpoint(caller.services, await endpointOf(caller, endpoint), changes, ifMatch)
      return { ...withSettings(caller, updated), warnings: await warningsAbout(caller.services, changes) }
    },
  }),

  defineTool({
    name: 'delete_endpoint',
    operation: 'deleteEndpoint',
    description: 'Deletes an endpoint and all of its requests, for good. Its URL stops working.',
    input: z.strictObject({ endpoint: endpointName }),
    run: async ({ endpoint }, caller) => ({ deleted: await deleteEndpoint(caller.services, await endpointOf(caller, endpoint)) }),
  }),
]
