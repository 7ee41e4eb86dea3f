import type { H3Error, H3Event } from 'h3'
import { Refusal } from '../../base/errors.ts'
import { refusalReply, toRefusal } from '../../base/http/refusal-reply.ts'
import { sendReply } from '../../base/http/send-reply.ts'

/** Every error from the app leaves as `{statusCode, message}`, whatever the caller accepts. */
export default function handleError(error: H3Error, event: H3Event): void {
  const { res } = event.node
  const isFromFramework = !error.unhandled && error.statusCode < 500
  const thrown = isFromFramework && !(error.cause instanceof Refusal) ? new Refusal(error.statusCode, error.message || 'Not found.') : error.cause ?? error
  const refusal = toRefusal(thrown, event.context.services.log)
  event._handled = true
  // Part of a body has gone out, and only a broken connection tells the caller that it is not the whole.
  if (res.headersSent) res.destroy()
  else sendReply(res, refusalReply(refusal))
}
