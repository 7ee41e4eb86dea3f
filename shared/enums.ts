// The fixed lists of values in the API. They stand apart from the schemas, so that the console can use them
// without loading zod.

export const EXPORT_FORMATS = ['har', 'jsonl', 'csv'] as const
export const SNIPPET_FORMATS = ['curl', 'fetch', 'python'] as const

export const OUTCOMES = ['complete', 'aborted', 'too-large', 'malformed'] as const

export const RPC_KINDS = ['request', 'notification', 'response', 'batch', 'malformed', 'stream', 'hook'] as const

/** `protocol` is a JSON-RPC error, `tool` a result with `isError`, and `transport` a call that got no result at all. */
export const RPC_FAILURES = ['protocol', 'tool', 'transport', 'cancelled', 'denied', 'malformed'] as const

export const HEALTH_STATES = ['healthy', 'degraded', 'down'] as const
export const ALERT_METRICS = ['errorRate', 'p95'] as const

/** `abandoned`: its sender left. `interrupted`: the server stopped. `refused`: too many were held. */
export const HOLD_STATES = ['held', 'approved', 'denied', 'answered', 'abandoned', 'interrupted', 'refused'] as const

/** In their order. `blocked` is the time in Tapline before the request set out. */
export const PHASES = ['blocked', 'dns', 'connect', 'tls', 'send', 'wait', 'receive'] as const

export const MESSAGE_TYPES = ['text', 'binary', 'ping', 'pong', 'close'] as const
