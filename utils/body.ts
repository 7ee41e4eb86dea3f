import type { ApiBody, ApiPart } from '#shared/api.ts'
import { decodeLeniently, decodeText, encodingOf, knownEncoding, type TextSample } from '#shared/text-decoding.ts'

export const MAX_PREVIEW_BYTES = 2 * 1024 * 1024

const NOT_UTF8 = 'This is not valid UTF-8. The bytes that do not fit are shown as Latin-1.'

/** A body, or one part of it, as the viewers take it. */
export interface ViewedBody {
  /** Undefined if it is binary. */
  text: string | undefined
  contentType: string
  size: number
  isTruncated: boolean
  problem?: string | undefined
  /** Gives the bytes as they were sent. */
  url: string
  /** Gives them decompressed. */
  decodedUrl: string
  partsUrl?: string | undefined
}

type ReadText = Pick<ViewedBody, 'text' | 'problem'>

export async function loadBody(url: string, size: number, signal: AbortSignal): Promise<ViewedBody> {
  const { text, contentType, truncated: isTruncated, decodeError: problem } = await callJson<ApiBody>(url, { signal })
  const decodedUrl = `${url}/download?decoded=1`
  const body = { text, contentType, size, isTruncated, problem, url: `${url}/download`, decodedUrl }
  if (!problem || !text?.includes('\uFFFD')) return body

  // The API's text has lost the bytes that did not fit. If they cannot be unpacked, its `problem` says so.
  const bytes = await callBytes(decodedUrl, MAX_PREVIEW_BYTES, signal).catch(() => undefined)
  return bytes ? { ...body, ...readText({ bytes, contentType, isPartial: isTruncated }) } : body
}

export async function loadParts(partsUrl: string, signal: AbortSignal): Promise<{ parts: ApiPart[], hasOutside: boolean }> {
  const response = await call(partsUrl, { signal })
  return { parts: await response.json() as ApiPart[], hasOutside: response.headers.get('x-outside-parts') === '1' }
}

export async function loadPart(partsUrl: string, { index, contentType, size }: ApiPart, signal: AbortSignal): Promise<ViewedBody> {
  const url = `${partsUrl}/${index}`
  const isTruncated = size > MAX_PREVIEW_BYTES
  const bytes = await callBytes(url, MAX_PREVIEW_BYTES, signal)
  return { ...readText({ bytes, contentType, isPartial: isTruncated }), contentType, size, isTruncated, url, decodedUrl: url }
}

/** Decodes as the server does, except that no byte of what should be UTF-8 is lost. */
function readText(sample: TextSample): ReadText {
  const decoded = decodeText(sample)
  const isMeantAsUtf8 = knownEncoding(encodingOf(sample.bytes, sample.contentType)) === 'utf-8'
  if (decoded?.error && isMeantAsUtf8) return { text: decodeLeniently(sample.bytes), problem: NOT_UTF8 }
  return { text: decoded?.text, problem: decoded?.error }
}

/** One character for each byte, as headers have. */
export function byteStringOf(bytes: Uint8Array): string {
  return new TextDecoder('utf-16le').decode(Uint16Array.from(bytes))
}
