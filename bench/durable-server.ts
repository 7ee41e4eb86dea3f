// The yardstick for capture: the least that keeps "an answer means stored". It has no features.
// A thread appends the bodies to a pack and syncs it, and then commits one indexed row for each request.
import { randomUUIDv7 } from 'node:crypto'
import { fdatasyncSync, openSync, writevSync } from 'node:fs'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { parentPort, Worker, workerData, type MessagePort } from 'node:worker_threads'
import Sqlite from 'better-sqlite3'

/** The requests of one turn of the event loop. */
interface Turn {
  heads: string[]
  lengths: number[]
  bytes: Uint8Array
}

function serve(folder: string | undefined): void {
  const writer = new Worker(import.meta.filename, { workerData: folder })
  const waiting: ServerResponse[] = []
  const heads: string[] = []
  const bodies: Buffer[] = []

  function endTurn(): void {
    const lengths = bodies.map(body => body.length)
    writer.postMessage({ heads: heads.splice(0), lengths, bytes: Buffer.concat(bodies.splice(0)) } satisfies Turn)
  }

  writer.on('message', (stored: number) => {
    for (const response of waiting.splice(0, stored)) response.end()
  })
  const server = createServer((request, response) => {
    const pieces: Buffer[] = []
    request.on('data', (piece: Buffer) => pieces.push(piece))
    request.on('end', () => {
      if (heads.length === 0) setImmediate(endTurn)
      heads.push(JSON.stringify([request.method, request.url, request.rawHeaders]))
      bodies.push(Buffer.concat(pieces))
      waiting.push(response)
    })
  })
  server.listen(0, '127.0.0.1', () => process.send?.((server.address() as AddressInfo).port))
  process.on('disconnect', () => process.exit())
}

function write(port: MessagePort, folder: string): void {
  const pack = openSync(join(folder, 'bodies'), 'a')
  const database = new Sqlite(join(folder, 'requests.sqlite'))
  database.exec(`
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    CREATE TABLE requests (seq INTEGER PRIMARY KEY, id TEXT UNIQUE, endpoint INTEGER, head TEXT, start INTEGER, length INTEGER);
    CREATE INDEX by_endpoint ON requests (endpoint, seq)`)
  const insert = database.prepare('INSERT INTO requests (id, endpoint, head, start, length) VALUES (?, 1, ?, ?, ?)')
  const waiting: Turn[] = []
  let packLength = 0

  const insertRows = database.transaction((turns: Turn[]) => {
    for (const { heads, lengths } of turns) {
      for (const [index, length] of lengths.entries()) {
        insert.run(randomUUIDv7(), heads[index], packLength, length)
        packLength += length
      }
    }
  })

  function commit(): void {
    const turns = waiting.splice(0)
    writevSync(pack, turns.map(turn => turn.bytes))
    fdatasyncSync(pack)
    insertRows(turns)
    port.postMessage(turns.reduce((count, turn) => count + turn.heads.length, 0))
  }

  port.on('message', (turn: Turn) => {
    if (waiting.length === 0) setImmediate(commit)
    waiting.push(turn)
  })
}

if (parentPort) write(parentPort, workerData as string)
else serve(process.argv[2])
