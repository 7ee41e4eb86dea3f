// Serves operations over HTTP. `build/routes.ts` gives each group's routes to Nitro with one of these handlers.
import { defineEventHandler, send, setResponseHeader, setResponseStatus, type EventHandler, type H3Event } from 'h3'
import type { Operations } from '#shared/operations/operation.ts'
import { routerPath, splitRoute } from '#shared/routes.ts'
import type { Context } from '#server/operations/context.ts'
import type { ReplyHeaders } from '#server/operations/handler.ts'
import { prepare } from '#server/operations/prepare.ts'
import type { MediaResult } from '#server/operations/results.ts'
import { contextOf } from './caller.ts'
import { attachment, sendBody, sendFile, sendUntrusted } from './downloads.ts'
import { streamEvents } from './event-stream.ts'
import { readHeaders, readInput } from './input.ts'
import { isStreamed, sendStreamedJson } from './json-stream.ts'

/** `Handlers` has checked each handler against its declaration, which is also what its input is built from. */
type CheckedHandler = (context: Context, input: object, headers: ReplyHeaders<string>) => unknown

export function serveOperations(operations: Operations, handlers: Record<string, CheckedHandler>): EventHandler {
  const byRoute = new Map(Object.entries(operations).map(([name, operation]) => {
    const { method, path } = splitRoute(operation.route)
    return [`${method} ${routerPath(path)}`, { operation, run: handlers[name] }]
  }))

  return defineEventHandler(async (event) => {
    const route = `${event.method} ${event.context.matchedRoute?.path}`
    const { operation, run } = byRoute.get(route) ?? {}
    if (!operation || !run) throw new Error(`${route} has no handler.`)

    const context = contextOf(event)
    const params = event.context.params ?? {}
    const records = await prepare(context, operation, params)
    const requestHeaders = readHeaders(event, operation)
    const input = { params, requestHeaders, ...records, ...await readInput(event, operation) }
    const result = await run(context, input, { set: (name, value) => setResponseHeader(event, name, value) })

    if (operation.status) setResponseStatus(event, operation.status)
    if (typeof operation.reply === 'string') return sendMedia(event, result as MediaResult)
    if (isStreamed(result)) return sendStreamedJson(event, result)
    // h3 answers null with 204.
    return result ?? null
  })
}

function sendMedia(event: H3Event, result: MediaResult): Promise<void> {
  switch (result.kind) {
    case 'text':
      if (result.fileName) setResponseHeader(event, 'Content-Disposition', attachment(result.fileName))
      return send(event, result.text, result.contentType)
    case 'file':
      return sendFile(event, result)
    case 'untrusted':
      return sendUntrusted(event, result)
    case 'body':
      return sendBody(event, result)
    case 'events':
      return streamEvents(event, result.endpoint)
  }
}
