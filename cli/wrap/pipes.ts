// Stands between a client, on this process's stdin and stdout, and its server.
import type { Readable, Writable } from 'node:stream'
import { pause } from '#server/base/time.ts'
import type { Guard } from './guard.ts'
import { asLine, LineSink, LineSplitter, now, toReported, type SeenLine } from './lines.ts'
import type { Recorder } from './recorder.ts'

/** A script that pipes its requests in has closed its end before a rule could answer. */
const LAST_DECISIONS_MS = 1000

/** How long a held line waits for the lines before it to be recorded. */
const ORDER_MS = 500

export function connectPipes(server: { stdin: Writable, stdout: Readable }, recorder: Recorder, guard: Guard | undefined): void {
  const [toServer, toClient] = [new LineSink(server.stdin), new LineSink(process.stdout)]
  const [fromClient, fromServer] = [new LineSplitter('client'), new LineSplitter('server')]
  const undecided = new Set<Promise<void>>()
  let isGuarded = false

  function passOrHold(seen: SeenLine): void {
    const line = toReported(seen)
    const asked = line && guard?.check(line, () => Promise.race([recorder.flush(), pause(ORDER_MS)]))
    if (!asked) return passOn(seen.bytes, toServer, process.stdin, [seen])
    const decided = asked.then(({ action, text, isRecorded }) => {
      undecided.delete(decided)
      const bytes = text === null ? seen.bytes : asLine(text)
      recorder.add({ ...seen, ...action === 'pass' && { bytes }, isRecorded })
      if (action === 'pass') return toServer.insert(bytes)
      if (text === null) return
      toClient.insert(bytes)
      recorder.add({ from: 'server', at: now(), bytes, isRecorded })
    })
    undecided.add(decided)
  }

  function passOn(chunk: Buffer, sink: LineSink, source: Readable, lines: SeenLine[]): void {
    if (!sink.pass(chunk)) source.pause()
    for (const line of lines) recorder.add(line)
  }

  function onClientData(chunk: Buffer): void {
    // A line that has begun to pass cannot be held any more, and one that is being gathered must be checked.
    const rest = fromClient.isInLine && isGuarded !== Boolean(guard?.isActive) ? chunk.indexOf('\n') + 1 : 0
    if (rest > 0 && rest < chunk.length) return [chunk.subarray(0, rest), chunk.subarray(rest)].forEach(onClientData)
    if (!fromClient.isInLine) isGuarded = Boolean(guard?.isActive)
    if (isGuarded) fromClient.write(chunk, true).forEach(passOrHold)
    else passOn(chunk, toServer, process.stdin, fromClient.write(chunk))
  }

  async function onClientEnd(): Promise<void> {
    fromClient.end().forEach(isGuarded ? passOrHold : line => recorder.add(line))
    if (undecided.size > 0) await Promise.race([Promise.all(undecided), pause(LAST_DECISIONS_MS)])
    guard?.abandonAll()
    server.stdin.end()
  }

  server.stdout.on('data', (chunk: Buffer) => passOn(chunk, toClient, server.stdout, fromServer.write(chunk))).on('end', () => fromServer.end().forEach(line => recorder.add(line)))
  // Each side finds its pipe broken if the other's is, as it would without this in between.
  process.stdout.on('drain', () => server.stdout.resume()).on('error', () => server.stdout.destroy())
  server.stdin.on('drain', () => process.stdin.resume()).on('error', () => process.stdin.destroy())
  process.stdin.on('data', onClientData).on('end', onClientEnd).on('error', onClientEnd)
}
