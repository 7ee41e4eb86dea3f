import { randomUUID } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import { customAlphabet } from 'nanoid'
import { DEFAULT_SETTINGS, type EndpointChanges } from '#shared/endpoint-settings.ts'
import { formatBytes, quote } from '#shared/format.ts'
import { isUseWorthRecording } from '../identity/last-use.ts'
import type { Config } from '../base/config/config.ts'
import { Refusal, refuseFields, unknownEndpoint } from '../base/errors.ts'
import { endpointRef, type Endpoint, type EndpointCaps, type EndpointSummary } from '../base/model.ts'
import { settingsDigest } from '../base/settings-digest.ts'
import type { Core } from '../core.ts'
import type { Services } from './services.ts'
import { deleteEndpoint } from '../record/removal.ts'
import { prepareUpdate } from './settings.ts'
import { recheckSignatures } from './signatures.ts'

// No hyphen or underscore: a double click then selects the whole ID, and a command line does not take it for a flag.
export const newEndpointName = customAlphabet('0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz', 10)

export async function createEndpoint(services: Services, sessionId: string, changes: EndpointChanges): Promise<Endpoint> {
  const { store, events, peers, config, clock } = services
  const update = await prepareUpdate(services, { sessionId, settings: DEFAULT_SETTINGS, sealedSecret: null }, changes)
  const friendlyId = changes.friendlyId ?? newEndpointName()
  const endpoint = await store.write.createEndpoint({ id: randomUUID(), sessionId, friendlyId, createdAt: clock() }, update, capsOf(config))
  if (endpoint === 'too-many') throw new Refusal(409, `A session can have ${config.maxEndpoints} endpoints. Delete one, or have the operator raise MAX_TOKENS_PER_SESSION.`)
  if (endpoint === 'no-room') throw noRoom(config)
  if (endpoint === 'name-taken') throw nameTaken(friendlyId)
  if (endpoint === 'missing') throw new Refusal(409, 'The session has just expired. Try again to start a new one.')
  events.publish(sessionId, { type: 'endpoint.created', endpoint })
  // Another node may still know the name as that of an endpoint that has just been deleted.
  if (changes.friendlyId) await peers.spread()
  return endpoint
}

export function listEndpoints({ store }: Core, sessionId: string): Promise<EndpointSummary[]> {
  return store.read.listEndpoints(sessionId)
}

/** The same with their settings, and so a few at a time. */
export async function* endpointsInFull({ store }: Core, sessionId: string): AsyncGenerator<Endpoint[]> {
  for (let createdBefore: number | undefined = Number.MAX_SAFE_INTEGER; createdBefore !== undefined;) {
    const endpoints: Endpoint[] = await store.read.endpointsBefore(sessionId, createdBefore)
    yield endpoints
    createdBefore = endpoints.at(-1)?.createdAt
  }
}

/** Finds one of a session's endpoints, and counts that as a use of it. */
export async function useEndpoint({ store, config, clock, log }: Core, sessionId: string, idOrName: string): Promise<Endpoint> {
  const endpoint = await store.read.findEndpoint(sessionId, idOrName)
  if (!endpoint) throw unknownEndpoint()
  if (isUseWorthRecording(endpoint.lastUsedAt, clock(), config.ttl.endpoint)) {
    // Reading must go on working when the disk is full.
    await store.write.touchEndpoint(endpointRef(endpoint), clock()).catch((error: unknown) => log.warn({ err: error }, 'Could not record the use of an endpoint'))
  }
  return endpoint
}

/** With `ifMatch`, the changes are made only to the settings that it names (RFC 9110, section 13.1.1). */
export async function updateEndpoint(
  services: Services,
  current: Endpoint,
  changes: EndpointChanges,
  ifMatch = '*',
): Promise<Endpoint> {
  const { store, etags, config } = services
  const isConditional = ifMatch.trim() !== '*'
  if (isConditional && !etags.isListed(current, ifMatch)) throw staleSettings()

  const update = await prepareUpdate(services, current, changes)
  const ref = endpointRef(current)
  const endpoint = isConditional
    ? await store.write.updateEndpointIfUnchanged({ ...ref, digest: settingsDigest(current) }, update, capsOf(config))
    : await store.write.updateEndpoint(ref, update, capsOf(config))
  if (endpoint === 'stale') throw staleSettings()
  if (endpoint === 'no-room') throw noRoom(services.config)
  if (endpoint === 'name-taken') throw nameTaken(changes.friendlyId ?? '')
  if (endpoint === 'missing') throw unknownEndpoint()
  services.events.publish(endpoint.sessionId, { type: 'endpoint.updated', endpoint })
  await services.peers.spread()

  if (!isDeepStrictEqual(endpoint.settings.forward, current.settings.forward)) services.mirror.redirect(endpoint)
  if (endpoint.sealedSecret !== current.sealedSecret) await recheckSignatures(services, endpoint)
  return endpoint
}

export async function deleteAllEndpoints(core: Core, sessionId: string): Promise<void> {
  for (const endpoint of await listEndpoints(core, sessionId)) await deleteEndpoint(core, endpoint)
  core.events.publish(sessionId, { type: 'endpoint.cleared' })
}

function capsOf({ maxEndpoints, caps }: Config): EndpointCaps {
  return { endpoints: maxEndpoints, sessionBytes: caps.sessionBytes }
}

function noRoom({ caps }: Config): Refusal {
  const cure = 'Shorten them, delete an endpoint, or have the operator raise MAX_SESSION_BYTES.'
  return new Refusal(413, `With these settings, those of the session's endpoints would take more than the ${formatBytes(caps.sessionBytes)} that it may keep. ${cure}`)
}

function staleSettings(): Refusal {
  const cure = 'Read them again, and send the change with the new ETag.'
  return new Refusal(412, `The endpoint's settings have changed since they were read, so nothing was saved. ${cure}`)
}

function nameTaken(friendlyId: string): Refusal {
  const problem = `${quote(friendlyId)} is in use or reserved. Choose another.`
  return refuseFields(409, `The friendlyId ${problem}`, [{ path: 'friendlyId', message: problem }])
}
