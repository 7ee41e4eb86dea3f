// A text area knows only LF, so what it gives back must be given its line ends again.
import { diffArrays } from 'diff'
import { headerParameter, mediaType } from '#shared/headers.ts'

const LINE_END = /\r\n?|\n/g
const DIFF_TIME_LIMIT_MS = 1000

/** Undefined where a line has none of its own, and takes that of the line before. */
type LineEnd = string | undefined

export function withLfOnly(text: string): string {
  return text.replace(LINE_END, '\n')
}

/** What begins each part of a multipart body. Undefined for any other body. */
export function delimiterOf(contentType: string | undefined): string | undefined {
  const boundary = mediaType(contentType).startsWith('multipart/') ? headerParameter(contentType, 'boundary') : undefined
  return boundary ? `--${boundary}` : undefined
}

/** Each line keeps the end that it had, even where a body mixes them, as an upload of a Unix file does. */
export function restoreLineEnds(original: string, edited: string, contentType: string | undefined): string {
  const delimiter = delimiterOf(contentType)
  const before = original.split(LINE_END)
  const after = edited.split(LINE_END)
  const originalEnds: LineEnd[] = original.match(LINE_END) ?? []

  // The end of a part's last line belongs to the delimiter, and says nothing of how that part ends its lines.
  const ownEnds = originalEnds.map((end, index) => delimiter && before[index + 1]?.startsWith(delimiter) ? undefined : end)
  const ends = carryOver(before, after, ownEnds)
  const framing = delimiter ? framingLines(after, delimiter) : new Set<number>()
  const framingEnd = originalEnds[before.findIndex(line => line === delimiter)] ?? '\r\n'

  let previous = originalEnds[0] ?? '\n'
  return after.map((line, index) => {
    if (index === after.length - 1) return line
    previous = framing.has(index) ? framingEnd : ends[index] ?? previous
    return line + previous
  }).join('')
}

/** A line that is kept has its own end, and one that replaces another has that one's. */
function carryOver(before: string[], after: string[], ends: LineEnd[]): LineEnd[] {
  const isUniform = new Set(ends.filter(Boolean)).size <= 1
  const changes = isUniform ? undefined : diffArrays(before, after, { timeout: DIFF_TIME_LIMIT_MS })
  if (!changes) return ends

  const carried: LineEnd[][] = []
  let replaced: LineEnd[] = []
  let at = 0
  for (const { added, removed, count } of changes) {
    if (added) {
      carried.push(Array.from({ length: count }, (_, index) => replaced[index]))
      continue
    }
    const passed = Array.from({ length: count }, (_, index) => ends[at + index])
    at += count
    replaced = removed ? passed : []
    if (!removed) carried.push(passed)
  }
  return carried.flat()
}

/** The lines whose ends a multipart parser relies on: each delimiter, the line before it, and a part's headers. */
function framingLines(lines: string[], delimiter: string): Set<number> {
  const framing = new Set<number>()
  let isInHead = false
  for (const [index, line] of lines.entries()) {
    if (line.startsWith(delimiter)) {
      framing.add(index - 1).add(index)
      isInHead = !line.startsWith(`${delimiter}--`)
    }
    else if (isInHead) {
      framing.add(index)
      isInHead = line !== ''
    }
  }
  return framing
}
