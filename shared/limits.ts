/** How much of a file one request may take. In JSON, its large bodies do not count. */
export const MAX_IMPORTED_REQUEST_BYTES = 64 * 1024 * 1024

/** How much of a target's answer a delivery keeps. It is there to be read by a person, and an error page fits. */
export const MAX_KEPT_ANSWER_BYTES = 256 * 1024

export const MAX_DELAY_MS = 300_000

export const MAX_HOLD_MS = 3_600_000
