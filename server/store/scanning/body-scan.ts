import type { StoredBody } from '../../base/model.ts'

/** Gives bodies in a form that can be read without waiting, which is many times faster for small ones. */
export interface BodyScan {
  /** These may be asked for next, in this order. Many searches read none, and so never need the list. */
  expect: (bodies: () => StoredBody[]) => void
  /** All of a small body, if that takes no waiting. The bytes are lent: the two latest stay valid. */
  peek: (body: StoredBody) => Buffer | undefined
  /** Undefined if the file is gone. The bytes can be gone through more than once, until `close`. */
  open: (body: StoredBody) => Iterable<Buffer> | undefined | Promise<Iterable<Buffer> | undefined>
  close: () => void
}

export function covers(span: StoredBody, body: StoredBody): boolean {
  return span.offset <= body.offset && body.offset + body.length <= span.offset + span.length && span.file === body.file
}
