import type { ApiBody, ApiPart } from '#shared/api.ts'
import { bodyKind } from '#shared/body-kind.ts'
import { headerParameter } from '#shared/headers.ts'
import { formatJson } from '#shared/json-text.ts'

const MAX_PREVIEW_BYTES = 2 * 1024 * 1024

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

export async function loadBody(url: string, size: number, signal: AbortSignal): Promise<ViewedBody> {
  const { text, contentType, truncated, decodeError } = await callJson<ApiBody>(url, { signal })
  return { text, contentType, size, isTruncated: truncated, problem: decodeError, url: `${url}/download`, decodedUrl: `${url}/download?decoded=1` }
}

export async function loadPart(partsUrl: string, { index, contentType, size }: ApiPart, signal: AbortSignal): Promise<ViewedBody> {
  const url = `${partsUrl}/${index}`
  const isTruncated = size > MAX_PREVIEW_BYTES
  return { text: asText(await callBytes(url, MAX_PREVIEW_BYTES, signal), contentType, isTruncated), contentType, size, isTruncated, url, decodedUrl: url }
}

/** The body laid out so that a comparison by lines shows what changed. */
export function comparableText({ text, contentType }: ViewedBody): string | undefined {
  if (text === undefined) return undefined
  const kind = bodyKind(contentType, text)
  if (kind === 'form') return text.replaceAll('&', '\n&')
  return kind === 'xml' ? formatXml(text) : formatJson(text).formatted ?? text
}

function asText(bytes: Uint8Array, contentType: string, isPartial: boolean): string | undefined {
  try {
    const text = new TextDecoder(headerParameter(contentType, 'charset'), { fatal: true }).decode(bytes, { stream: isPartial })
    return text.includes('\0') ? undefined : text
  }
  catch {
    return undefined
  }
}
