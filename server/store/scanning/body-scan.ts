import type { StoredBody } from '../../base/model.ts'

/** Gives bodies in a form that can be read without waiting, which is many times faster for small ones. */
export interface BodyScan {
  /** These may be asked for next, in this order. */
  expect?: (bodies: StoredBody[]) => void
  /** Undefined if the file is gone. The bytes can be gone through more than once, until `close`. */
  open: (body: StoredBody) => Iterable<Buffer> | undefined | Promise<Iterable<Buffer> | undefined>
  close: () => void
}
