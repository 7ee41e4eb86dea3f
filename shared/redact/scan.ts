// Goes through one layer from left to right. JSON is read for its structure, and the text around it by patterns.
import { maskAssigned, maskInProse, maskWord } from './assignments.ts'
import { scanEncodedRuns } from './encoded-runs.ts'
import { BACKSLASH, decode, PERCENT } from './encodings.ts'
import { maskJson } from './json.ts'
import type { Layer } from './layer.ts'
import { maskElement, maskPart } from './markup.ts'
import { closingQuote, matchAt } from './match.ts'
import { maskShapes } from './shapes.ts'
import { MASK_PATTERN } from './spans.ts'

/** What can begin a secret. They are one pattern, so that the text is searched once. */
const LEAD = new RegExp([
  /([[{])(?=\s{0,200}(?:data:\s{0,200})?(?:["']|[[{]\s{0,200}["'[{]|(?:\d{1,20}|true|false|null),))/,
  /<(?:\w{1,32}:)?([\w.-]{1,64})(?=(?:\s[^<>]{0,200})?\/?>)/,
  /(?<![\w-])(--[\w-]{1,64})(?: +|\r?\n {0,80}- )(?=[^\s\\-])/,
  // A name begins where a word does, which keeps a long word from being tried at each of its letters.
  /(?<![\w.%+-])([\w.%+-]{1,128}(?:\[[\w.-]{0,64}\]){0,8})(["']?)\]?(\s{0,40}(?:=>|:=|={1,3}|:)[ \t]{0,40})/,
].map(part => part.source).join('|'), 'g')

/** What follows `name=` or `name:` in a pair whose value is named by another field. */
const PAIR = /["']?([\w.[\]-]{1,64})["']?(?:[\s,]{1,200}(?:type="\w{1,16}" )?["']?(value)["']?( ?[:=] ?)|(>))?/iy
const CONTAINER = new RegExp(`(?!${MASK_PATTERN.source})(?:\\{|\\[(?!\\w{1,64}\\][^\\s,;]))`, 'y')

export function scanLayer(layer: Layer): void {
  const { text } = layer
  if (!layer.hints.mayHoldSecret(0, text.length) || scanLoneString(layer)) return
  // The text before some JSON is scanned after it, and so needs a cursor of its own.
  const plainHints = layer.hints.copy()
  let plainStart = 0
  let at = 0
  let elementEnd = 0
  for (let lead = matchAt(LEAD, text, at); lead; lead = matchAt(LEAD, text, at)) {
    const [whole, bracket, element, flag, name] = lead
    at = lead.index + whole.length
    const isSecret = name !== undefined && isSecretName(layer, lead)
    if (layer.isProse) {
      if (isSecret || (flag && layer.scan.names.has(flag))) at = maskInProse(layer, at)
    }
    else if (bracket || (isSecret && opensContainer(text, at))) {
      const start = bracket ? lead.index : at
      at = maskJson(layer, start, isSecret)
      // With no bare quote in it, it may be a piece of an encoded text, which must be decoded whole.
      if (!text.slice(start, at).includes('"')) continue
      if (plainHints.mayHoldSecret(plainStart, start)) scanPlain(layer, plainStart, start)
      plainStart = at
    }
    else if (element) {
      // The search goes on inside the tag, whose attributes may be secret too.
      if (lead.index >= elementEnd && layer.scan.names.has(element)) elementEnd = maskElement(layer, lead.index)
    }
    else if (flag) {
      if (layer.scan.names.has(flag)) at = maskWord(layer, at)
    }
    else {
      at = isSecret ? maskNamed(layer, lead) : maskPair(layer, lead)
    }
  }
  if (plainHints.mayHoldSecret(plainStart, text.length)) scanPlain(layer, plainStart, text.length)
}

/** A text that is one JSON string, as a value that was serialized twice is. */
function scanLoneString(layer: Layer): boolean {
  const { text } = layer
  if (text[0] !== '"') return false
  const end = closingQuote(text, 1, '"')
  if (text.slice(end + 1).trim() !== '') return false
  layer.scanDecoded(1, end, BACKSLASH)
  return true
}

/** What needs no name: shapes, echoes, and whatever is encoded. */
function scanPlain(layer: Layer, start: number, end: number): void {
  const { text, scan: { echoes } } = layer
  maskShapes(layer, start, end)
  scanEncodedRuns(layer, start, end)
  for (let echo = echoes?.find(text, start, end); echo; echo = echoes?.find(text, echo[1], end)) {
    layer.hide(echo[0], echo[1])
  }
}

function isSecretName(layer: Layer, lead: RegExpExecArray): boolean {
  const { 4: written = '', 6: operator = '', index: start } = lead
  const { names } = layer.scan
  const name = decode(written, PERCENT)
  // If an escape hid more than a name, the scan of the decoded text finds it. That text ends at a space or quote.
  const isDecodedWithValue = operator === operator.trim() && layer.text[start + lead[0].length] !== '"'
  if (name !== written && /[^\w.[\] -]/.test(name) && isDecodedWithValue) return false
  if (!/^key$/i.test(name)) return names.has(name)
  // As in "API key: …".
  const wordBefore = /[a-z]+ $/i.exec(layer.text.slice(Math.max(0, start - 16), start))?.[0] ?? ''
  return names.has(wordBefore + name)
}

/** A bracket that a password merely begins with does not count. */
function opensContainer(text: string, at: number): boolean {
  if (!matchAt(CONTAINER, text, at)) return false
  const start = text.slice(at, at + 200)
  return /^.\s*(?:["'[{}\]]|$|[\w-]+: )/.test(start) || /^\[[^\r\n\]]*\](?![^\s,;}])/.test(start)
}

function maskNamed(layer: Layer, lead: RegExpExecArray): number {
  const [whole, , , , name = '', quote, operator = ''] = lead
  // After a quoted name, as in JSON, the value may be on the next line.
  const gap = quote ? matchAt(/\s{0,200}/y, layer.text, lead.index + whole.length)?.[0] ?? '' : ''
  const valueStart = lead.index + whole.length + gap.length
  return maskAssigned(layer, { name, nameStart: lead.index, isNameQuoted: quote !== '', operator, valueStart })
}

/** `name: DB_PASSWORD` before `value: …`, the same as XML attributes, and a multipart field. */
function maskPair(layer: Layer, lead: RegExpExecArray): number {
  const { text } = layer
  const at = lead.index + lead[0].length
  if (!/^(?:name|key)$/i.test(lead[4] ?? '')) return at
  const [pair = '', secretName = '', name, operator = '', tagEnd] = matchAt(PAIR, text, at) ?? []
  if (!layer.scan.names.has(secretName)) return at
  const end = at + pair.length
  if (name) {
    const nameStart = text.lastIndexOf(name, end)
    return maskAssigned(layer, { name, nameStart, isNameQuoted: false, operator, valueStart: end })
  }
  if (tagEnd) {
    const content = matchAt(/[^<]*/y, text, end)?.[0] ?? ''
    if (content.trim() !== '') layer.mask(end, end + content.length)
    return end + content.length
  }
  const partEnd = /; ?$/.test(text.slice(lead.index - 2, lead.index)) ? maskPart(layer, end) : end
  return partEnd > end ? partEnd : at
}
