// Finds the stretches of plain text that are encoded, and has what they mean scanned.
import { BACKSLASH, ENTITY, PERCENT, PERCENT_ONLY, type Encoding } from './encodings.ts'
import type { Layer } from './layer.ts'
import { findFrom, matchAt } from './match.ts'

/** The source of a pattern that matches at every escape. */
export const ESCAPE_HINT = '[\\\\+]|%[\\da-f]{2}|&#?\\w{1,8};'

const URL_DELIMITER = /[\s"&<>]/g
const TAG_DELIMITER = /[<>]/g
const ATTRIBUTE_DELIMITER = /[<>"]/g
const STRING_DELIMITER = /[\r\n]|(?<!\\)"/g

/** The path or nothing, and then a parameter's name with its `=`. */
const PARAMETER_NAME = /^(?:[^=?#]{0,2000}[?#]|')?(?:[\w.+[\]-]|%5[BD]){1,128}=/i

type Quoting = [encoding: Encoding, delimiter: RegExp]

export function scanEncodedRuns(layer: Layer, start: number, end: number): void {
  const text = layer.text.slice(start, end)
  // A writer that escapes quotes leaves bare only those around an attribute's value.
  const xml: Quoting = [ENTITY, /&(?:quot|#34|#x22);/.test(text) ? ATTRIBUTE_DELIMITER : TAG_DELIMITER]
  const string: Quoting = [BACKSLASH, STRING_DELIMITER]
  const outermostFirst = text.includes('\\"') ? [string, xml] : [xml, string]
  scanRuns(layer, start, end, [...outermostFirst, [PERCENT, URL_DELIMITER]])
}

/** A stretch is decoded in one way only. The other encodings in it are met again in the decoded text. */
function scanRuns(layer: Layer, start: number, end: number, [quoting, ...others]: Quoting[]): void {
  if (!quoting || start >= end) return
  const [encoding, delimiter] = quoting
  let at = start
  for (const [from, to] of runsOf(layer.text.slice(start, end), encoding, delimiter)) {
    scanRuns(layer, at, start + from, others)
    at = start + to
    if (encoding === PERCENT) scanUrlRun(layer, start + from, at)
    else layer.scanDecoded(start + from, at, encoding)
  }
  scanRuns(layer, at, end, others)
}

/** A parameter's value is a text of its own, whose first line begins after the `=`. */
function scanUrlRun(layer: Layer, start: number, end: number): void {
  const run = layer.text.slice(start, end)
  const head = PARAMETER_NAME.exec(run)?.[0] ?? ''
  if (matchAt(PERCENT_ONLY.escape, head, 0)) layer.scanDecoded(start, start + head.length, PERCENT_ONLY)
  // Outside a parameter a plus alone proves nothing, as Base64 and phone numbers have it too.
  const proof = head ? PERCENT : PERCENT_ONLY
  if (matchAt(proof.escape, run, head.length)) layer.scanDecoded(start + head.length, end, PERCENT)
}

/** The stretches between two delimiters that have an escape in them. */
function* runsOf(text: string, { escape }: Encoding, delimiter: RegExp): Generator<[start: number, end: number]> {
  let start = 0
  for (let match = matchAt(escape, text, start); match; match = matchAt(escape, text, start)) {
    let end = findFrom(delimiter, text, start)
    while (end < match.index) {
      start = end + 1
      end = findFrom(delimiter, text, start)
    }
    yield [start, end]
    start = end + 1
  }
}
