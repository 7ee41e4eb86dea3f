// The stretches of a text that are masked, and what takes their place.
export const MASK = '[redacted]'

/** A mask, with or without a tag. */
export const MASK_PATTERN = /\[redacted(?::[\da-f]{8})?\]/

const WHOLE_MASK = new RegExp(`^${MASK_PATTERN.source}$`)

export interface SpanMarks {
  /** It is a JSON number, so its mask must be a JSON value too. */
  isNumber?: true | undefined
  /** It lies in a tool's definition, where a change must show even inside a mask. */
  isInDefinition?: true | undefined
  tag?: string | undefined
}

export type Span = [start: number, end: number] & SpanMarks

export function isMask(text: string): boolean {
  return WHOLE_MASK.test(text)
}

export function maskOf({ isNumber, tag }: SpanMarks): string {
  const mask = tag ? `[redacted:${tag}]` : MASK
  if (!isNumber) return mask
  // No quote is right at every depth of JSON inside JSON. A definition is always at the outermost one.
  return tag ? `"${mask}"` : 'null'
}

export function withSpansMasked(text: string, spans: Span[]): string {
  const pieces = spans.map((span, index) => text.slice(spans[index - 1]?.[1] ?? 0, span[0]) + maskOf(span))
  return pieces.join('') + text.slice(spans.at(-1)?.[1] ?? 0)
}

/** Sorts the spans in place, and joins those that touch. */
export function mergeSpans(spans: Span[]): Span[] {
  spans.sort((a, b) => a[0] - b[0] || b[1] - a[1])
  const merged: Span[] = []
  for (const span of spans) {
    const last = merged.at(-1)
    if (!last || span[0] > last[1]) {
      merged.push(span)
    }
    else if (span[1] > last[1]) {
      last[1] = span[1]
      last.isNumber &&= undefined
    }
  }
  return merged
}

/** Moves the merged spans of a masked text to the text that it was made from with `masks`. */
export function mapToUnmasked(spans: Span[], masks: Span[]): void {
  let index = 0
  let shift = 0
  const map = (offset: number, isEnd: boolean): number => {
    for (let mask = masks[index]; mask && mask[0] - shift < offset; mask = masks[++index]) {
      const { length } = maskOf(mask)
      if (offset < mask[0] - shift + length) return isEnd ? mask[1] : mask[0]
      shift += mask[1] - mask[0] - length
    }
    return offset + shift
  }
  for (const span of spans) {
    span[0] = map(span[0], false)
    span[1] = map(span[1], true)
  }
}
