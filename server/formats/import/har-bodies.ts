// HAR holds a body as text, as base64 or as a form's fields. These give back its bytes, or note why they cannot.
import * as z from 'zod'
import { firstHeader, headerParameter, mediaType, toByteString, withHeaders } from '#shared/headers.ts'
import type { HeaderPairs } from '#shared/headers.ts'
import { looseText, type Notes, type Whose } from './har-headers.ts'
import { unusedBoundary, writeMultipart, type FormField } from './multipart.ts'
import type { ImportedBody } from './record.ts'
import { NOT_BASE64, readSetAsideMark } from './set-aside.ts'

const optionalString = z.string().optional().catch(undefined)

const parameter = z.object({ name: looseText, value: looseText, fileName: optionalString, contentType: optionalString })

const savedText = z.object({ text: z.unknown().optional(), encoding: optionalString, _encoding: optionalString })

/** A request's `postData` or a response's `content`. Anything but an object is taken for its text. */
export const savedBody = z.preprocess(
  given => typeof given === 'object' && given !== null && !Array.isArray(given) ? given : { text: given },
  savedText.extend({
    mimeType: looseText,
    size: z.number().catch(0),
    params: z.array(parameter.catch({ name: '', value: '' })).catch([]),
    /** In Tapline's export, the bytes that `text` was unpacked from. */
    _packed: savedText.optional().catch(undefined),
  }),
)

type SavedText = z.output<typeof savedText>
type SavedBody = z.output<typeof savedBody>

export interface Message {
  rawHeaders: HeaderPairs
  body: ImportedBody
}

const TEXT_TYPE = /^text\/|[/+](?:json|xml|javascript|yaml)$/
const LATIN_1 = /^(?:iso-?8859-1|latin-?1|windows-1252)$/i

/** A body of Tapline's own export, which is exact. */
export function readExactBody(saved: SavedText, whose: Whose, notes: Notes): ImportedBody {
  const text = looseText.parse(saved.text)
  const isBase64 = isMarkedBase64(saved)
  const setAside = readSetAsideMark(text, isBase64)
  if (setAside) return setAside
  if (isBase64 && !NOT_BASE64.test(text)) return new Uint8Array(Buffer.from(text, 'base64'))
  if (isBase64) notes.add(`The ${whose}'s body is marked as base64 but is not, so its text is stored as it is.`)
  if (text && typeof saved.text !== 'string') {
    notes.add(`The file has the ${whose}'s body as a JSON value, so its spacing may differ from what was sent.`)
  }
  return new TextEncoder().encode(text)
}

/** A request as another program saved it. `bodySize` is the length that the entry claims. */
export function readRequestBody(saved: SavedBody, headers: HeaderPairs, bodySize: number, notes: Notes): Message {
  const declared = declaredLength(headers)
  const message = !saved.text && saved.params.length > 0
    ? buildForm(saved, headers, notes)
    : { rawHeaders: headers, body: readTranscoded(saved, headers, 'request', notes) }

  // Browsers leave uploaded files out, and nobody should take what is left for the whole body.
  const kept = message.body.length
  const sent = declared ?? (kept === 0 ? bodySize : 0)
  const isComparable = kept === 0 || firstHeader(headers, 'content-encoding') === undefined
  if (isComparable && kept < sent) notes.add(`The HAR file has ${kept} of this request's ${sent} body bytes.`)
  if (isComparable && declared !== undefined && kept > declared && message.body instanceof Uint8Array) {
    notes.add(`The HAR file has ${kept} body bytes for this request, which declared ${declared}.`)
  }
  return message
}

/** An answer as another program saved it. */
export function readAnswerBody(saved: SavedBody, headers: HeaderPairs, notes: Notes): ImportedBody {
  const body = readTranscoded(saved, headers, 'answer', notes)
  if (body.length === 0 && saved.size > 0) notes.add(`The HAR file lacks the answer's ${saved.size} body bytes.`)
  return body
}

/** HAR's text is Unicode, whatever the bytes were. Many programs write each byte as the character of its number. */
function readTranscoded(saved: SavedBody, headers: HeaderPairs, whose: Whose, notes: Notes): ImportedBody {
  const body = readExactBody(saved, whose, notes)
  const { text } = saved
  const isAscii = body instanceof Uint8Array && typeof text === 'string' && body.length === text.length
  const declared = declaredLength(headers)
  if (typeof text !== 'string' || isMarkedBase64(saved) || isAscii || body.length === declared) return body

  const charset = headerParameter(firstHeader(headers, 'content-type'), 'charset') ?? 'utf-8'
  const isPacked = firstHeader(headers, 'content-encoding') !== undefined
  const hasBytesAsCharacters = text.startsWith('\x1F\x8B') || LATIN_1.test(charset)
    || (text.length === declared && (whose === 'request' || !isPacked))
  if (body instanceof Uint8Array && hasBytesAsCharacters && !/[^\0-\xFF]/.test(text)) {
    return new Uint8Array(Buffer.from(text, 'latin1'))
  }
  if (!/^utf-?8$/i.test(charset)) {
    notes.add(`The file has the ${whose}'s body as UTF-8, and not in the charset that its Content-Type names.`)
  }
  return body
}

function buildForm({ mimeType, params }: SavedBody, headers: HeaderPairs, notes: Notes): Message {
  const declared = declaredLength(headers)
  const sentType = firstHeader(headers, 'content-type')
  const type = sentType ?? toByteString(mimeType).replace(/[^ -~]/g, '')
  const givenBoundary = headerParameter(type, 'boundary') ?? headerParameter(mimeType, 'boundary')
  if (!givenBoundary && !mediaType(type).startsWith('multipart/')) {
    // Some programs leave the fields percent-encoded, and only the length tells.
    const asListed = new TextEncoder().encode(params.map(({ name, value }) => `${name}=${value}`).join('&'))
    const encoded = String(new URLSearchParams(params.map(({ name, value }) => [name, value])))
    const rawHeaders = type ? withContentType(headers, type) : headers
    return { rawHeaders, body: asListed.length === declared ? asListed : new TextEncoder().encode(encoded) }
  }

  const boundary = givenBoundary ?? unusedBoundary(params.map(({ value }) => value))
  const fullType = headerParameter(type, 'boundary') ? type : `${type}; boundary=${boundary.replace(/[^ -~]/g, '')}`
  notes.add('The file lists the form\'s fields and not its bytes, so the body is built from them.')
  const form = writeUploads(params.map(toByteStrings), boundary, declared, notes)
  return { rawHeaders: withContentType(headers, fullType), body: new Uint8Array(Buffer.from(form, 'latin1')) }
}

/** Charles writes an uploaded file as base64, unmarked. The declared length decides, or else the file's type. */
function writeUploads(fields: FormField[], boundary: string, declared: number | undefined, notes: Notes): string {
  if (fields.some(({ fileName, value }) => fileName && !value)) {
    notes.add('The file has no content for an uploaded file, so its part is empty.')
  }
  const asListed = writeMultipart(fields, boundary)
  const candidates = fields.filter(({ fileName, value }) => fileName !== undefined && isBase64(value))
  if (candidates.length === 0 || asListed.length === declared) return asListed

  const writeDecoding = (chosen: Set<FormField>): string =>
    writeMultipart(fields.map(field => chosen.has(field) ? { ...field, value: atob(field.value) } : field), boundary)
  const allDecoded = writeDecoding(new Set(candidates))
  const chosen = allDecoded.length === declared
    ? candidates
    : candidates.filter(({ contentType }) => !TEXT_TYPE.test(mediaType(contentType)))
  if (chosen.length > 0) notes.add('An uploaded file was read as base64, which is how Charles saves one.')
  if (chosen.length < candidates.length) notes.add('An uploaded text file may be base64, and is stored as listed.')
  return chosen.length === candidates.length ? allDecoded : writeDecoding(new Set(chosen))
}

function isBase64(text: string): boolean {
  const digits = text.replace(/[\r\n]/g, '')
  return digits !== '' && Buffer.from(digits, 'base64').toString('base64') === digits
}

function toByteStrings({ name, value, fileName, contentType }: FormField): FormField {
  return {
    name: toByteString(name),
    value: Buffer.from(value).toString('latin1'),
    fileName: fileName && toByteString(fileName),
    contentType: contentType && toByteString(contentType),
  }
}

function withContentType(headers: HeaderPairs, type: string): HeaderPairs {
  return firstHeader(headers, 'content-type') === type ? headers : withHeaders(headers, [['Content-Type', type]])
}

function isMarkedBase64({ encoding, _encoding }: SavedText): boolean {
  return (_encoding ?? encoding)?.toLowerCase() === 'base64'
}

function declaredLength(headers: HeaderPairs): number | undefined {
  const length = firstHeader(headers, 'content-length')?.trim() ?? ''
  return /^\d+$/.test(length) ? Number(length) : undefined
}
