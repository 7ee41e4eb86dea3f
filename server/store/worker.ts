// The entry of the store's threads. The first message says which of them this one is.
import { parentPort } from 'node:worker_threads'
import { createBirpc } from 'birpc'
import { errorCode, errorMessage } from '../base/errors.ts'
import type { StoreLocation } from '../base/config/store-location.ts'
import { openReader } from './reader.ts'
import { openWriter, type WriterOptions } from './writer.ts'

export interface Roles {
  becomeWriter: (options: WriterOptions) => Promise<void>
  becomeReader: (location: StoreLocation) => Promise<void>
}

const roles: Roles = {
  becomeWriter: async options => void Object.assign(roles, await openWriter(options)),
  becomeReader: async location => void Object.assign(roles, await openReader(location)),
}

/** The ids of the calls whose replies may travel together, and those replies. Others go alone, so that each is acted on before the next arrives. */
const gathered = new Set<unknown>()
const replies: unknown[] = []
const send = (): unknown => replies.length > 0 && parentPort?.postMessage(replies.splice(0))

createBirpc(roles, {
  post(reply: { i?: string }) {
    if (gathered.delete(reply.i)) return replies.push(reply) === 1 && process.nextTick(send)
    send()
    return parentPort?.postMessage([reply])
  },
  on: listener => parentPort?.on('message', (calls: { i?: string, m: string }[]) => calls.forEach((call) => {
    if (call.m === 'setResponse') gathered.add(call.i)
    listener(call)
  })),
  // SQLite's errors are not true Error objects, and would cross the thread boundary without their message.
  serialize: (message: { e?: unknown }) => message.e === undefined ? message : { ...message, e: toPlainError(message.e) },
})

function toPlainError(error: unknown): Error {
  const code = errorCode(error)
  const message = errorMessage(error)
  return new Error(code && !message.includes(code) ? `${message} (${code})` : message)
}
