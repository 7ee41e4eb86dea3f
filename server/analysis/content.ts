import { declaredKind } from '#shared/body-kind.ts'
import type { Content } from '#shared/filter/subject.ts'
import { firstHeader, type HeaderPairs } from '#shared/headers.ts'
import { parseFields } from '#shared/request-target.ts'
import { decodeKeepingBytes } from '#shared/text-decoding.ts'
import { previewBody, type BodyPreview } from '../inspect/body.ts'
import { codingsOf } from '../inspect/decompress.ts'
import { locateParts, textOfPart } from '../inspect/multipart/form.ts'
import { isMultipart } from '../inspect/multipart/parts.ts'
import { decodeKnownText } from '../inspect/text.ts'
import { bodyOf, type ExaminedRequest, type Side } from '../base/model.ts'
import type { ScanningReader } from '../store/scanning/reader.ts'

/** How much of each decoded body a filter sees. */
export const MAX_SEARCHED_BYTES = 16 * 1024 * 1024

type Decoded = Pick<BodyPreview, 'text' | 'bytes' | 'isPartial'>

const NO_BODY: Decoded = { text: '', bytes: Buffer.alloc(0), isPartial: false }

export async function readContent(reader: ScanningReader, request: ExaminedRequest): Promise<Content> {
  const decode = async (side: Side, headers: HeaderPairs = []): Promise<Decoded> =>
    bodyOf(request, side) ? previewBody(() => reader.bodyOf(request, side, MAX_SEARCHED_BYTES + 1), headers, MAX_SEARCHED_BYTES) : { ...NO_BODY }
  const sent = await decode('request', request.rawHeaders)
  // Of a compressed body that is longer, what was fetched may unpack to less than the limit.
  sent.isPartial ||= request.originalLength !== undefined || (request.body?.length ?? 0) > MAX_SEARCHED_BYTES
  const content = toContent(request.rawHeaders, sent, await decode('response', request.response?.rawHeaders))
  if (request.messageCount) content.searchable.push(await messageTexts(reader, request))
  if (!isMultipart(request.rawHeaders)) return content
  const parts = await locateParts(sent.bytes, request.rawHeaders)
  return { ...content, fields: parts.map(part => [part.name ?? '', part.filename ?? textOfPart(part)]) }
}

/** The same without waiting, for a request that has no answer yet. Undefined if its body must be unpacked first. */
export function plainContent({ rawHeaders: headers, isBinary, originalLength }: ExaminedRequest, body: Buffer | null): Content | undefined {
  if (!body) return toContent(headers, NO_BODY, NO_BODY)
  if (codingsOf(headers).length > 0 || isMultipart(headers)) return undefined
  const text = isBinary ? undefined : decodeKnownText(body, firstHeader(headers, 'content-type'))
  return toContent(headers, { text, bytes: body, isPartial: originalLength !== undefined }, NO_BODY)
}

function toContent(headers: HeaderPairs, sent: Decoded, answered: Decoded): Content {
  const type = firstHeader(headers, 'content-type')
  return {
    text: sent.text,
    isCut: sent.isPartial,
    // A binary body can have text in it, as a form with a file does.
    searchable: [sent, answered].map(({ text, bytes }) => text ?? bytes.toString()),
    fields: declaredKind(type) === 'form' ? parseFields(formText(sent, type), type) : [],
  }
}

function formText({ text = '', bytes, isPartial }: Decoded, contentType: string | undefined): string {
  const hasLostBytes = text.includes('\uFFFD')
  return hasLostBytes ? decodeKeepingBytes({ bytes, isPartial, contentType })?.text ?? text : text
}

async function messageTexts(reader: ScanningReader, request: ExaminedRequest): Promise<string> {
  let text = ''
  for (let page = await reader.listMessages(request, 0); page.length > 0 && text.length < MAX_SEARCHED_BYTES; page = await reader.listMessages(request, page.at(-1)?.number ?? 0)) {
    for (const { payload } of page) text += `${new TextDecoder().decode(payload)}\n`
  }
  return text
}
