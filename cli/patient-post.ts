import { once } from 'node:events'
import { request as plain, type IncomingMessage } from 'node:http'
import { request as secure } from 'node:https'
import { text } from 'node:stream/consumers'
import { errorCode, errorMessage } from '#server/base/errors.ts'

const CONNECT_MS = 5000

export class NoAnswer extends Error {
  /** The server may have seen the request. */
  readonly wasSent: boolean

  constructor(message: string, wasSent: boolean) {
    super(message)
    this.wasSent = wasSent
  }
}

/** For an answer that waits on a person. `fetch` would give up after five minutes. */
export async function patientPost(url: string, body: Buffer | string, headers: Record<string, string>, signal?: AbortSignal): Promise<string> {
  const request = (url.startsWith('https:') ? secure : plain)(url, { method: 'POST', headers: { 'Content-Type': 'application/json', ...headers }, signal, agent: false })
  const overdue = setTimeout(() => request.destroy(new Error('it accepts no connection')), CONNECT_MS)
  let wasSent = false
  request.once('socket', socket => socket.once('connect', () => {
    wasSent = true
    clearTimeout(overdue)
    socket.setKeepAlive(true, 30_000)
  }))
  try {
    const [response] = await once(request.end(body), 'response') as [IncomingMessage]
    const answer = await text(response)
    if ((response.statusCode ?? 0) < 300) return answer
    throw new Error(`it answered ${response.statusCode}${/"message":"((?:[^"\\]|\\.)*)"/.exec(answer)?.[1]?.replace(/^/, ': ') ?? ''}`)
  }
  catch (error) {
    throw new NoAnswer(`Tapline gave no decision (${errorCode(error) ?? errorMessage(error)}).`, wasSent)
  }
  finally {
    clearTimeout(overdue)
  }
}
