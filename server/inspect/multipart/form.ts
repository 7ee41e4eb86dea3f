// What each part of a multipart body is called and which charset it is in. Any other part can have a say in that.
import { isAscii } from 'node:buffer'
import { Readable } from 'node:stream'
import type { ApiPart } from '#shared/api.ts'
import { formCharset } from '#shared/form-charset.ts'
import { firstHeader, headerParameter, mediaType, type HeaderPairs } from '#shared/headers.ts'
import { decodeKeepingBytes, decodeLeniently, isUtf8, withCharset } from '#shared/text-decoding.ts'
import { knownEncoding } from '#shared/text-encoding.ts'
import { Refusal } from '../../base/errors.ts'
import { namesOf } from './disposition.ts'
import { PartReader, type RawPart } from './parts.ts'

/** How much of each part is kept to tell its charset by. */
const SAMPLE_BYTES = 4096

/** SendGrid's Inbound Parse names the charset of each field in this one, as JSON. */
const CHARSETS_FIELD = 'charsets'

interface SampledPart extends Omit<RawPart, 'bytes'> {
  size: number
  sample: Buffer
}

/** A part of a body that is in memory. */
export interface LocatedPart extends ApiPart {
  offset: number
  content: Buffer
}

/** All that a part says about itself. */
export function describePart(headers: HeaderPairs, charset?: string): Omit<ApiPart, 'index' | 'size'> {
  const others = headers.filter(([name]) => !/^content-(?:disposition|type)$/i.test(name))
  return {
    ...namesOf(headers, charset),
    // The default of RFC 7578, section 4.4.
    contentType: firstHeader(headers, 'content-type') ?? 'text/plain',
    otherHeaders: others.length > 0 ? others : undefined,
  }
}

export async function describeParts(reader: PartReader): Promise<ApiPart[]> {
  return describeAll(await Array.fromAsync(reader.parts(), samplePart), reader.contentType)
}

/** Of a body that cannot be read to its end, the parts before the damage. */
export async function locateParts(body: Buffer, headers: HeaderPairs): Promise<LocatedPart[]> {
  const reader = new PartReader(Readable.from([body]), headers)
  const sampled: SampledPart[] = []
  try {
    for await (const part of reader.parts()) sampled.push(await samplePart(part))
  }
  catch (error) {
    if (!(error instanceof Refusal)) throw error
  }
  return describeAll(sampled, reader.contentType).map((part) => {
    const offset = sampled[part.index]?.offset ?? 0
    return { ...part, offset, content: body.subarray(offset, offset + part.size) }
  })
}

/** The text that the console shows for it. */
export function textOfPart({ content: bytes, contentType, charset }: LocatedPart): string {
  const decoded = decodeKeepingBytes({ bytes, isPartial: false, contentType: withCharset(contentType, charset) })
  return decoded?.text ?? decodeLeniently(bytes)
}

async function samplePart({ bytes, ...part }: RawPart): Promise<SampledPart> {
  const pieces: Buffer[] = []
  let size = 0
  for await (const piece of bytes) {
    if (size < SAMPLE_BYTES) pieces.push(piece)
    size += piece.length
  }
  return { ...part, size, sample: Buffer.concat(pieces, Math.min(size, SAMPLE_BYTES)) }
}

function describeAll(parts: SampledPart[], contentType: string | undefined): ApiPart[] {
  const fields = parts.map(part => ({ ...part, ...describePart(part.headers) })).filter(part => part.filename === null)
  const valueOf = (name: string): string | undefined => fields.find(field => field.name === name)?.sample.toString()
  const looksLikeUtf8 = (): boolean => {
    const telling = fields.filter(field => takesFormCharset(field) && !isAscii(field.sample))
    return telling.length > 0 && telling.every(({ sample, size }) => isUtf8(sample, size > sample.length))
  }
  const ofForm = formCharset({ contentType, valueOf, looksLikeUtf8 })
  const byField = parseCharsets(valueOf(CHARSETS_FIELD))

  return parts.map(({ index, headers, size }) => {
    const part = describePart(headers, ofForm?.startsWith('utf-16') ? undefined : ofForm)
    const charset = takesFormCharset(part) ? byField.get(part.name ?? '') ?? ofForm : undefined
    return { index, ...part, size, charset }
  })
}

/** A file is sent as it was saved, and JSON and XML have their own rules. */
function takesFormCharset({ filename, contentType }: Pick<ApiPart, 'filename' | 'contentType'>): boolean {
  const type = mediaType(contentType)
  const hasOwn = headerParameter(contentType, 'charset') !== undefined
  return filename === null && !hasOwn && type.startsWith('text/') && type !== 'text/xml'
}

function parseCharsets(json = '{}'): Map<string, string | undefined> {
  try {
    const labels = Object.entries(JSON.parse(json) as Record<string, unknown>)
    return new Map(labels.map(([name, label]) => [name, knownEncoding(String(label))]))
  }
  catch {
    // It is then a field like any other.
    return new Map()
  }
}
