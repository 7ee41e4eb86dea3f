import type { GateAction } from '#shared/endpoint-settings.ts'
import type { Perform } from './action.ts'

/** The work is in holds/, because it begins only once the request is stored. */
export const gate: Perform<GateAction> = (_core, action) => ({ gate: action })
