import type { ApiBody, ApiPart } from '#shared/api.ts'
import { MULTIPART_QUIRKS } from '#shared/multipart-quirks.ts'
import { decodeKeepingBytes, withCharset, type TextSample } from '#shared/text-decoding.ts'

export const MAX_PREVIEW_BYTES = 2 * 1024 * 1024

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

interface PartList {
  parts: ApiPart[]
  hasOutside: boolean
  /** In words. */
  quirks: string[]
}

export async function loadParts(partsUrl: string, signal: AbortSignal): Promise<PartList> {
  const response = await call(partsUrl, { signal })
  const named = response.headers.get('x-multipart-quirks')?.split(', ') ?? []
  return {
    parts: await response.json() as ApiPart[],
    hasOutside: response.headers.get('x-outside-parts') === '1',
    quirks: Object.entries(MULTIPART_QUIRKS).filter(([name]) => named.includes(name)).map(([, words]) => words),
  }
}

export async function loadPart(partsUrl: string, part: ApiPart, signal: AbortSignal): Promise<ViewedBody> {
  const { index, size } = part
  const contentType = withCharset(part.contentType, part.charset)
  const url = `${partsUrl}/${index}`
  const isTruncated = size > MAX_PREVIEW_BYTES
  const bytes = await callBytes(url, MAX_PREVIEW_BYTES, signal)
  return { ...readText({ bytes, contentType, isPartial: isTruncated }), contentType, size, isTruncated, url, decodedUrl: url }
}

function readText(sample: TextSample): ReadText {
  const decoded = decodeKeepingBytes(sample)
  return { text: decoded?.text, problem: decoded?.error }
}

/** One character for each byte, as headers have. */
export function byteStringOf(bytes: Uint8Array): string {
  return new TextDecoder('utf-16le').decode(Uint16Array.from(bytes))
}
