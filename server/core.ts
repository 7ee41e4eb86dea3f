import type { Logger } from 'pino'
import type { Analyst } from './analysis/analyst.ts'
import type { Config } from './base/config/config.ts'
import type { BodyMemory } from './base/fairness/memory.ts'
import type { Metrics } from './base/metrics.ts'
import type { Clock } from './base/model.ts'
import type { Peers } from './base/peers.ts'
import type { EventBus } from './events/bus.ts'
import type { Outbound } from './outbound/client.ts'
import type { Store } from './store/store.ts'

/** The infrastructure that everything from identity on is built upon. `main/` makes it once, and hands it down. */
export interface Core {
  config: Config
  clock: Clock
  log: Logger
  metrics: Metrics | undefined
  store: Store
  peers: Peers
  events: EventBus
  /** For searches, imports and other work that can take its time. */
  analyst: Analyst
  /** For what a sender is waiting on, which must not queue behind a search. */
  promptAnalyst: Analyst
  memory: BodyMemory
  outbound: Outbound
  /** Aborts when the server begins to shut down. */
  stopping: AbortSignal
}
