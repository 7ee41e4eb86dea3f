import type { Socket } from 'node:net'
import type { Transferred } from '#shared/traffic.ts'
import { written } from '../../base/http/streams.ts'
import type { Core } from '../../core.ts'

export interface Tap {
  /** Called once a chunk has been passed on. The next waits for it. */
  saw: (direction: keyof Transferred, chunk: Buffer) => Promise<void>
  /** The end of a direction waits for it. */
  settled: () => Promise<void>
}

/** Passes bytes both ways until both have ended. */
export async function splice({ stopping, config }: Core, client: Socket, origin: Socket, tap?: Tap): Promise<Transferred> {
  const transferred = { sent: 0, received: 0 }
  const closeBoth = (): void => [client, origin].forEach(socket => socket.destroy())

  async function pump(direction: keyof Transferred, from: Socket, to: Socket): Promise<void> {
    // The keep-alive probes find a peer that has vanished without a word.
    for await (const chunk of from.setTimeout(0).setKeepAlive(true, 60_000).iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      transferred[direction] += chunk.length
      await written(to, chunk)
      await tap?.saw(direction, chunk)
    }
    await tap?.settled()
    // The other side may finish what it is saying, but not hold on in silence.
    to.end().setTimeout(config.uploadTimeout, closeBoth)
  }

  if (stopping.aborted) closeBoth()
  stopping.addEventListener('abort', closeBoth)
  client.once('close', () => origin.destroySoon())
  await Promise.all([pump('sent', client, origin), pump('received', origin, client)].map(pumping => pumping.catch(closeBoth)))
  stopping.removeEventListener('abort', closeBoth)
  return transferred
}
