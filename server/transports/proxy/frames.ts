// Reads a copy of one direction of a WebSocket. The parser is that of `ws`, which exports it without types.
import type { Writable } from 'node:stream'
import * as ws from 'ws'
import type { MessageHead } from '#shared/traffic.ts'
import { written } from '../../base/http/streams.ts'

/** A message must be whole in memory to be read. */
const MAX_MESSAGE_BYTES = 16 * 1024 * 1024

const { Receiver, PerMessageDeflate } = ws as unknown as {
  Receiver: new (options: object) => Writable
  PerMessageDeflate: new (options: object) => { accept: (offers: object[]) => void, cleanup: () => void }
}

export interface FrameReader {
  /** Rejects at what it cannot read. */
  read: (chunk: Buffer) => Promise<void>
  close: () => void
}

type OnMessage = (type: MessageHead['type'], payload: Buffer, code?: number) => void

export function readFrames({ isFromClient, isCompressed }: { isFromClient: boolean, isCompressed: boolean }, onMessage: OnMessage): FrameReader {
  // With no parameters it keeps the largest window between messages, and so reads whatever the two sides agreed on.
  const deflate = new PerMessageDeflate({ maxPayload: MAX_MESSAGE_BYTES })
  deflate.accept([{}])
  const extensions = isCompressed ? { 'permessage-deflate': deflate } : {}
  const receiver = new Receiver({ isServer: isFromClient, extensions, maxPayload: MAX_MESSAGE_BYTES, maxFragments: 65_536, maxBufferedChunks: 65_536, skipUTF8Validation: true })
    .on('message', (payload: Buffer, isBinary: boolean) => onMessage(isBinary ? 'binary' : 'text', payload))
    .on('ping', (payload: Buffer) => onMessage('ping', payload))
    .on('pong', (payload: Buffer) => onMessage('pong', payload))
    .on('conclude', (code: number, reason: Buffer) => onMessage('close', reason, code))
    .on('error', () => undefined)
  return {
    // It unmasks in place.
    read: async chunk => receiver.writableEnded ? undefined : written(receiver, Buffer.from(chunk)),
    close: () => deflate.cleanup(),
  }
}
