import type { HeaderPairs } from '#shared/headers.ts'

/** Captured bytes and canned answers are a stranger's content on our origin. With these a browser runs none of it. */
export const SANDBOX_HEADERS: HeaderPairs = [
  ['Content-Security-Policy', 'sandbox'],
  ['X-Content-Type-Options', 'nosniff'],
]
