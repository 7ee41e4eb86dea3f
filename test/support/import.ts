import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { readImport } from '#server/formats/import/index.ts'
import { parsePiece } from '#server/formats/import/parse.ts'
import { decodeBase64, JsonStringDecoder } from '#server/formats/import/set-aside.ts'

/** Reads a file as the server does, but in this thread and in chunks of a given size. Also gives the size of the largest piece. */
export async function parseImport(file, chunkBytes = 65_536) {
  const bytes = Buffer.from(file)
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, n) => bytes.subarray(n * chunkBytes, (n + 1) * chunkBytes))
  const [requests, longStrings] = [[], []]
  let largestPiece = 0
  const pieces = readImport(Readable.from(chunks), {
    parse(piece, size) {
      largestPiece = Math.max(largestPiece, size)
      return parsePiece(piece)
    },
    reserve: () => undefined,
    async setAside({ index, line, bytes, isLast }) {
      const { decoder, text } = longStrings[index] ??= { decoder: new JsonStringDecoder(line), text: [] }
      text.push(decoder.decode(bytes, isLast))
    },
  })
  for await (const piece of pieces) {
    for (const request of piece) {
      const { text } = longStrings[request.body.index] ?? {}
      requests.push(text ? { ...request, body: request.body.isBase64 ? await buffer(decodeBase64(text, 0)) : Buffer.concat(text) } : request)
    }
    longStrings.length = 0
  }
  return Object.assign(requests, { largestPiece })
}

export function summarize({ head, body, note }) {
  const headers = head.rawHeaders.map(pair => pair.join(': '))
  return { line: `${head.method} ${head.url}`, headers, body: String(Buffer.from(body)), note }
}
