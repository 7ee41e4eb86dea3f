// What happens before any handler runs, and before any input is read.
import type { Feature, Operation } from '#shared/operations/operation.ts'
import { Refusal } from '../base/errors.ts'
import type { Endpoint, StoredRequest } from '../base/model.ts'
import { authorize, requireKey } from '../identity/permissions.ts'
import { SHARED_SESSION_ID } from '../identity/sessions.ts'
import type { Context } from './context.ts'
import { useEndpoint } from './endpoints.ts'
import { requireProxy } from './proxy.ts'
import { findRequest } from './requests.ts'
import { requireLogin } from './sessions.ts'

type Params = Record<string, string | undefined>

export interface PathRecords {
  endpoint?: Endpoint
  request?: StoredRequest
}

const REQUIRE_FEATURE: Record<Feature, (context: Context) => void> = {
  login({ services }) {
    requireLogin(services)
  },
  proxy({ services }) {
    requireProxy(services)
  },
  llm({ services, actor }) {
    const cure = 'The operator can set ENABLE_LLM_ENDPOINT=true; agents can also use /mcp.'
    if (!services.config.llmRoutesEnabled) throw new Refusal(404, `The /api/llm routes are turned off. ${cure}`)
    if (services.login) requireKey(actor)
  },
}

/** Refuses a caller who may not run the operation, and then finds the records that its path names. */
export async function prepare(context: Context, operation: Operation, params: Params): Promise<PathRecords> {
  authorize(context.actor, operation.permission)
  if (operation.feature) REQUIRE_FEATURE[operation.feature](context)
  if (params.token === undefined) return {}

  const sessionId = await owningSessionId(context, operation)
  const endpoint = await useEndpoint(context.services, sessionId, params.token)
  if (params.request === undefined) return { endpoint }

  const request = await findRequest(context.services, endpoint, params.request)
  return { endpoint, request }
}

async function owningSessionId(context: Context, { feature }: Operation): Promise<string> {
  if (feature !== 'llm') return (await context.session()).id
  await context.services.sessions.use(SHARED_SESSION_ID)
  return SHARED_SESSION_ID
}
