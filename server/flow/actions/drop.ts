import type { DropAction } from '#shared/endpoint-settings.ts'
import type { Perform } from './action.ts'

export const drop: Perform<DropAction> = (_core, { delayMs }) => ({ reply: null, delayMs, error: 'The connection was dropped without an answer.' })
