import { Readable } from 'node:stream'
import { text as readText } from 'node:stream/consumers'
import { declaredKind } from '#shared/body-kind.ts'
import type { Content } from '#shared/filter/subject.ts'
import { firstHeader } from '#shared/headers.ts'
import { parseFields } from '#shared/request-target.ts'
import { previewBody } from '../inspect/body.ts'
import { boundaryOf, readParts } from '../inspect/multipart.ts'
import type { StoredRequest } from '../model.ts'
import type { ScanningReader } from '../store/scanning-reader.ts'

/** How much of each decoded body a filter sees. */
const MAX_SEARCHED_BYTES = 16 * 1024 * 1024

const NO_BODY = { text: '', bytes: Buffer.alloc(0) }

export async function readContent(reader: ScanningReader, request: StoredRequest): Promise<Content> {
  const { body, response, rawHeaders } = request
  const sent = body ? await previewBody(async () => reader.readBody(request, 'request'), rawHeaders, MAX_SEARCHED_BYTES) : NO_BODY
  const answered = response?.body ? await previewBody(async () => reader.readBody(request, 'response'), response.rawHeaders, MAX_SEARCHED_BYTES) : NO_BODY
  const boundary = boundaryOf(rawHeaders)
  const type = firstHeader(rawHeaders, 'content-type')
  return {
    text: sent.text,
    // A binary body can have text in it, as a form with a file does.
    searchable: [sent, answered].map(({ text, bytes }) => text ?? bytes.toString()),
    fields: boundary ? await textFields(sent.bytes, boundary) : declaredKind(type) === 'form' ? parseFields(sent.text ?? '', type) : [],
  }
}

async function textFields(body: Buffer, boundary: string): Promise<Content['fields']> {
  const fields: Content['fields'] = []
  try {
    for await (const { name, filename, bytes } of readParts(Readable.from([body]), boundary)) fields.push([name ?? '', filename ?? await readText(bytes)])
  }
  catch {
    // The fields before the damage still count.
  }
  return fields
}
