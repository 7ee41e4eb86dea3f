// Busboy reads well-formed forms. An inspector must also show multipart/mixed, parts without headers, and a body that broke off.
import { firstHeader, headerParameter, headerText, mediaType, type HeaderPairs } from '#shared/headers.ts'
import { percentDecoded } from '#shared/request-target.ts'
import { Refusal } from '../base/errors.ts'
import { ByteReader } from './wire/byte-reader.ts'
import { readFields } from './wire/head.ts'

const MAX_PARTS = 1000
const MAX_BOUNDARY_LINE = 1024

export interface Part {
  index: number
  name: string | null
  filename: string | null
  contentType: string
  /** Those that the fields above do not stand for. Undefined if there are none. */
  otherHeaders: HeaderPairs | undefined
  /** Can be read only until the next part is asked for. */
  bytes: AsyncIterable<Buffer>
}

export function boundaryOf(headers: HeaderPairs): string | undefined {
  const type = firstHeader(headers, 'content-type')
  return mediaType(type).startsWith('multipart/') ? headerParameter(type, 'boundary') || undefined : undefined
}

/** Returns whether the body has more than white space outside its parts, such as a preamble. */
export async function* readParts(body: AsyncIterable<Buffer>, boundary: string): AsyncGenerator<Part, boolean> {
  const reader = new ByteReader(body)
  let hasOutside = await hasContent(reader.readUntil(Buffer.from(`--${boundary}`, 'latin1')))
  let line = await reader.readLine(MAX_BOUNDARY_LINE)
  if (!line) throw new Refusal(400, 'The boundary that Content-Type names is nowhere in the body.')
  // A pasted body may have lost its carriage returns.
  const lineEnd = line.endsWithCrlf ? '\r\n' : '\n'
  const delimiter = Buffer.from(`${lineEnd}--${boundary}`, 'latin1')

  for (let index = 0; line && !line.text.startsWith(`--${boundary}--`); index++) {
    if (index === MAX_PARTS) throw new Refusal(413, `The body has more than ${MAX_PARTS} parts. Download it instead.`)
    hasOutside ||= line.text.trimEnd() !== `--${boundary}`
    yield { index, ...describe(await readFields(reader)), bytes: reader.readUntil(delimiter) }
    await skip(reader.readUntil(delimiter))
    reader.skip(lineEnd.length)
    line = await reader.readLine(MAX_BOUNDARY_LINE)
  }
  if (!line) return hasOutside
  return hasOutside || line.text.trimEnd() !== `--${boundary}--` || await hasContent(reader.read())
}

async function hasContent(bytes: AsyncIterable<Buffer>): Promise<boolean> {
  let isFound = false
  for await (const piece of bytes) isFound ||= /[^ \t\r\n]/.test(piece.toString('latin1'))
  return isFound
}

export async function sizeOf(bytes: AsyncIterable<Buffer>): Promise<number> {
  let size = 0
  for await (const piece of bytes) size += piece.length
  return size
}

async function skip(bytes: AsyncIterable<Buffer>): Promise<void> {
  await sizeOf(bytes)
}

function describe(headers: HeaderPairs): Pick<Part, 'name' | 'filename' | 'contentType' | 'otherHeaders'> {
  const disposition = headerText(firstHeader(headers, 'content-disposition') ?? '')
  const encodedFilename = headerParameter(disposition, 'filename*')?.replace(/^[^']*'[^']*'/, '')
  const others = headers.filter(([name]) => !/^content-(?:disposition|type)$/i.test(name))
  return {
    name: headerParameter(disposition, 'name') ?? null,
    filename: encodedFilename === undefined ? headerParameter(disposition, 'filename') ?? null : percentDecoded(encodedFilename),
    // The default of RFC 7578, section 4.4.
    contentType: firstHeader(headers, 'content-type') ?? 'text/plain',
    otherHeaders: others.length > 0 ? others : undefined,
  }
}
