import type { AccessKey } from '../base/model.ts'

/** Who is calling. */
export type Actor
  /** A caller without a key who lacks a required login, or who asks for a public path, where none is checked. */
  = | { kind: 'nobody' }
    /** A caller whose cookie names its session, or will once it needs one. It has a login if one is required. */
    | { kind: 'browser', loginId: string | undefined }
    | { kind: 'key', key: AccessKey }

export const NOBODY: Actor = { kind: 'nobody' }
