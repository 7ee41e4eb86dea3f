// Masks what an XML element or a multipart field with a secret name holds.
import { ENTITY } from './encodings.ts'
import type { Layer } from './layer.ts'
import { findFrom, matchAt } from './match.ts'

const CDATA = '<![CDATA['
const TAG = /<(\/?)[^<>]*>/y
const TAG_START = /</g
const CDATA_END = /\]\]>/g
const VALUE_ATTRIBUTE = /\svalue=(["'])(.*?)\1/

/** Masks every text inside the element whose tag opens at `start`, and gives the position after the last. */
export function maskElement(layer: Layer, start: number): number {
  const { text } = layer
  let depth = 0
  let at = start
  do {
    if (text.startsWith(CDATA, at)) {
      const end = findFrom(CDATA_END, text, at)
      layer.mask(at + CDATA.length, end)
      at = end + ']]>'.length
    }
    else {
      const [tag, slash] = matchAt(TAG, text, at) ?? []
      if (!tag) break
      maskValueAttribute(layer, at, tag)
      if (!tag.endsWith('/>') && !tag.startsWith('<!')) depth += slash ? -1 : 1
      at += tag.length
    }
    if (depth === 0) break
    const end = findFrom(TAG_START, text, at)
    const isClosed = text.startsWith('</', end) || text.startsWith(CDATA, end)
    const isBeforeChild = /^(?:[\r\n]\s*)?$/.test(text.slice(at, end))
    if (depth === 1 && !isClosed && !isBeforeChild) return maskUnclosed(layer, at, end)
    maskTrimmed(layer, at, end)
    at = end
  } while (at < text.length)
  return at
}

/** Either the text was cut here, or the tag is a placeholder in a sentence, as in `Bearer <token> in a header`. */
function maskUnclosed(layer: Layer, start: number, end: number): number {
  const line = /^\s*[^\r\n"]*/.exec(layer.text.slice(start, end))?.[0] ?? ''
  const isPlaceholder = /^[ ,.;)'`]/.test(line) || line.trim() === ''
  if (!isPlaceholder) maskTrimmed(layer, start, start + line.length)
  return start
}

function maskValueAttribute(layer: Layer, at: number, tag: string): void {
  const match = VALUE_ATTRIBUTE.exec(tag)
  if (!match) return
  const end = at + match.index + match[0].length - 1
  layer.mask(end - (match[2]?.length ?? 0), end, ENTITY)
}

function maskTrimmed(layer: Layer, start: number, end: number): void {
  const content = layer.text.slice(start, end).trimStart()
  const contentStart = end - content.length
  layer.mask(contentStart, contentStart + content.trimEnd().length, ENTITY)
}

const PART_HEADERS = /[^\r\n]{0,300}\r?\n(?:[^\r\n]{1,300}\r?\n){0,5}\r?\n/y
const BOUNDARY = /\r?\n--(?!---(?:BEGIN|END) )/g

/** Masks the content of the part whose `name="…"` ends at `start`, and gives the position after it. */
export function maskPart(layer: Layer, start: number): number {
  const headers = matchAt(PART_HEADERS, layer.text, start)?.[0]
  if (!headers) return start
  const end = findFrom(BOUNDARY, layer.text, start + headers.length)
  layer.mask(start + headers.length, end)
  return end
}
