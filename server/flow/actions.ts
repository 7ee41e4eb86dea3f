// What each kind of rule action does. Their shapes are in shared/schemas/actions.ts, and one that is missing here does not compile.
import type { GateAction } from '#shared/endpoint-settings.ts'
import type { Action } from '#shared/schemas/actions.ts'
import type { PendingRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import type { Decision } from './decision.ts'
import { respond } from './respond.ts'

interface Behaviour<Own> {
  /** Where the members of a batch get different rules, the highest of these decides for all. No rule at all counts as 0. */
  strictness: (action: Own) => number
  perform: (core: Core, action: Own, request: PendingRequest) => Decision | Promise<Decision>
}

/** Its work is the flow's third step, because it begins only once the request is stored. */
const gate = (_core: Core, action: GateAction): Decision => ({ gate: action })

// An action that keeps a request from its target comes before a hold, whose approval would let all of the batch through.
const BEHAVIOURS: { [Type in Action['type']]: Behaviour<Extract<Action, { type: Type }>> } = {
  approve: { strictness: () => -1, perform: gate },
  rewrite: { strictness: () => 10, perform: (_core, edits) => ({ edits }) },
  hold: { strictness: ({ onTimeout, quiet }) => 20 + (onTimeout === 'deny' ? 2 : 0) + (quiet ? 0 : 1), perform: gate },
  respond: { strictness: () => 30, perform: respond },
  drop: {
    strictness: () => 40,
    perform: (_core, { delayMs }) => ({ reply: null, delayMs, error: 'The connection was dropped without an answer.' }),
  },
  deny: { strictness: () => 50, perform: gate },
}

export function strictnessOf(action: Action | undefined): number {
  return action ? behaviourOf(action).strictness(action) : 0
}

export function perform(core: Core, action: Action, request: PendingRequest): Decision | Promise<Decision> {
  return behaviourOf(action).perform(core, action, request)
}

function behaviourOf(action: Action): Behaviour<Action> {
  return BEHAVIOURS[action.type] as Behaviour<Action>
}
