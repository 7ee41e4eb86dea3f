import type { Rule } from '#shared/endpoint-settings.ts'
import type { Perform } from './action.ts'
import { drop } from './drop.ts'
import { gate } from './gate.ts'
import { respond } from './respond.ts'
import { rewrite } from './rewrite.ts'

type Action = Rule['action']

const ACTIONS: { [Type in Action['type']]: Perform<Extract<Action, { type: Type }>> } = { respond, drop, rewrite, hold: gate, approve: gate, deny: gate }

export const perform: Perform<Action> = (core, action, request) => (ACTIONS[action.type] as Perform<Action>)(core, action, request)
