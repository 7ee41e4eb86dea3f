// Connecting to whichever of a host's addresses answers first (RFC 8305, section 5).
// Node's own `autoSelectFamily` gives up on each address as it starts the next, so a distant one never gets to answer.
import { isIP, type Socket } from 'node:net'
import { errorCode } from '../base/errors.ts'

const ATTEMPT_DELAY_MS = 250

/** A tenant's name may have any number of silent addresses. Past this many attempts, the oldest is given up. */
const MAX_OPEN_ATTEMPTS = 8

/** These tell of this machine's network, and nothing about the target. */
const NO_ROUTE = ['ENETUNREACH', 'EADDRNOTAVAIL', 'EAFNOSUPPORT']

/** A second batch of addresses is asked for only if the first attempt fails or is slow. */
export function connectToFirst(
  batches: AsyncIterator<string[]>,
  connect: (address: string) => Socket,
  signal: AbortSignal,
): Promise<Socket> {
  const { promise, resolve, reject } = Promise.withResolvers<Socket>()
  const untried: string[] = []
  const attempts = new Set<Socket>()
  const errors: unknown[] = []
  let lookup: 'idle' | 'pending' | 'done' = 'idle'
  // IPv4 goes first, because a target that admits this server by its address most likely knows that one.
  let lastFamily = 6
  let delay: NodeJS.Timeout | undefined
  let isOver = false

  /** Called whenever another attempt is due. */
  function advance(): void {
    if (isOver) return
    clearTimeout(delay)
    delay = undefined
    if (lookup === 'idle') void askForMore()
    if (untried.length > 0) attemptNext()
    else if (lookup === 'done' && attempts.size === 0) fail(mostTelling(errors))
  }

  async function askForMore(): Promise<void> {
    lookup = 'pending'
    try {
      const batch = await batches.next()
      lookup = batch.done ? 'done' : 'idle'
      if (!batch.done) untried.push(...batch.value)
    }
    catch (error) {
      lookup = 'done'
      errors.push(error)
    }
    if (isOver || delay) return
    if (untried.length > 0) attemptNext()
    else advance()
  }

  function attemptNext(): void {
    const ofOtherFamily = untried.findIndex(address => isIP(address) !== lastFamily)
    const [address = ''] = untried.splice(Math.max(ofOtherFamily, 0), 1)
    lastFamily = isIP(address)
    const [oldest] = attempts
    if (oldest && attempts.size === MAX_OPEN_ATTEMPTS) attempts.delete(oldest.destroy())

    const socket = connect(address)
    attempts.add(socket)
    delay = setTimeout(advance, ATTEMPT_DELAY_MS)
    socket.on('error', (error) => {
      if (!attempts.delete(socket)) return
      errors.push(error)
      advance()
    })
    socket.once('connect', () => {
      attempts.delete(socket)
      cancelRest()
      resolve(socket)
    })
  }

  function fail(error: unknown): void {
    cancelRest()
    reject(error)
  }

  function cancelRest(): void {
    isOver = true
    clearTimeout(delay)
    for (const socket of attempts) socket.destroy()
  }

  signal.addEventListener('abort', () => fail(signal.reason), { once: true })
  if (signal.aborted) fail(signal.reason)
  advance()
  return promise
}

function mostTelling(errors: unknown[]): unknown {
  return errors.find(error => !NO_ROUTE.includes(errorCode(error) ?? '')) ?? errors[0]
}
