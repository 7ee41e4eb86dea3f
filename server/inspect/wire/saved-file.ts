import { encodingByMark, encodingOfFile } from '#shared/text-encoding.ts'
import { Refusal } from '../../base/errors.ts'
import { ByteReader } from './byte-reader.ts'

const UTF8_MARK_LENGTH = 3

/** A file's bytes with what an editor added undone: no byte-order mark, and UTF-16 turned into UTF-8. Other bytes pass as they are. */
export async function* asPlainBytes(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const reader = new ByteReader(source)
  const start = await reader.peek(UTF8_MARK_LENGTH)
  const encoding = encodingOfFile(start)
  if (encoding === 'utf-8') {
    if (encodingByMark(start)) reader.skip(UTF8_MARK_LENGTH)
    yield* reader.read()
    return
  }

  const decoder = new TextDecoder(encoding, { fatal: true })
  const transcode = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }))
    }
    catch {
      throw new Refusal(400, 'The file begins as UTF-16 but does not go on as UTF-16. Save it as UTF-8 and send it again.')
    }
  }
  for await (const chunk of reader.read()) yield transcode(chunk)
  yield transcode()
}

/** From 1. */
export interface Position {
  line: number
  column: number
}

export function badJson({ line, column }: Position, problem: string, isTooDeep = false): Refusal {
  return badLine(line, `${isTooDeep ? 'this JSON cannot be read past' : 'this is not valid JSON at'} column ${column}: ${problem}.`)
}

export function badLine(lineNumber: number, problem: string): Refusal {
  return new Refusal(400, `Line ${lineNumber}: ${problem}`)
}
