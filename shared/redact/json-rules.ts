// Decides what becomes of each key and each value of JSON.
import { BACKSLASH } from './encodings.ts'
import { ownerOf, passSchemaUp, SCHEMA_KEYWORDS, SCHEMA_TYPE, textOf, type Frame, type Leaf } from './json-frame.ts'
import type { Layer } from './layer.ts'

/** Beside a credential these are masked too, but they turn up all over a record and are no secret there. */
const PUBLIC_KEY = /(?:type|kind|name|user|id|url|uri|host|domain|path|region|scopes?|email|status|method|_at)$/i

const FLAG = /^--?[\w.-]{1,64}$/
const HEADER_NAME = /^[\w-]{1,64}$/
const LOGIN = /^[^\s\d:][^\s:]{0,200}:(?!\/\/)/
const SENTENCE = /\S \S{1,40} \S/

export function readKey(layer: Layer, frame: Frame, leaf: Leaf): void {
  const key = textOf(layer.text, leaf)
  const isHinted = layer.hints.mayHoldSecret(leaf.start, leaf.end)
  const isPairValue = frame.namesSecret && /^values?$/i.test(key)
  frame.key = key
  frame.isNextSecret = isPairValue || (isHinted && layer.scan.names.has(key))
  if (isHinted && leaf.kind === 'string') scanLeaf(layer, frame, leaf)
}

export function readValue(layer: Layer, frame: Frame, leaf: Leaf): void {
  const { isNextSecret, isNextLogin } = frame
  const isHinted = layer.hints.mayHoldSecret(leaf.start, leaf.end)
  if (frame.isList) noteItem(layer, frame, leaf, isHinted)
  else noteMember(layer, frame, leaf, isHinted)

  if (isNextSecret && !isHarmless(layer, frame, leaf)) maskLeaf(layer, frame, leaf)
  else if (frame.isSecret) readUnderSecret(layer, frame, leaf)
  else if (isHinted) scanLeaf(layer, frame, leaf)
  if (isNextLogin) maskLogin(layer, frame, leaf)
}

export function closeFrame(layer: Layer, frame: Frame): void {
  passSchemaUp(frame)
  for (const leaf of frame.undecided ?? []) {
    if (frame.isSchema) scanLeaf(layer, frame, leaf)
    else maskLeaf(layer, frame, leaf, false)
  }
}

/** In a list of arguments or a header's pair, an item names the one after it. */
function noteItem(layer: Layer, frame: Frame, leaf: Leaf, isHinted: boolean): void {
  const item = isHinted ? textOf(layer.text, leaf) : ''
  const mayBeHeader = frame.count === 0 && frame.parent?.isList === true && HEADER_NAME.test(item)
  frame.isNextSecret = isHinted && (mayBeHeader || FLAG.test(item)) && layer.scan.names.has(item)
  frame.isNextLogin = item === '-u' || item === '--user'
}

/** HAR files and container manifests list pairs of `name` and `value`, in either order. */
function noteMember(layer: Layer, frame: Frame, leaf: Leaf, isHinted: boolean): void {
  const { key, earlyValue } = frame
  if ((key === 'value' || key === 'Value') && !frame.namesSecret) frame.earlyValue = leaf
  if (!isHinted || !/^(?:name|key)$/i.test(key)) return
  const name = textOf(layer.text, leaf)
  frame.namesSecret ||= /^[\w.[\]-]{1,128}$/.test(name) && layer.scan.names.has(name)
  if (!frame.namesSecret || !earlyValue) return
  frame.earlyValue = undefined
  maskLeaf(layer, frame, earlyValue)
}

function isHarmless(layer: Layer, frame: Frame, leaf: Leaf): boolean {
  // The flag before it took no value.
  if (frame.isList) return /^--[a-z][a-z-]*(?:=|$)/.test(textOf(layer.text, leaf))
  // GitHub names a permission so.
  return frame.key.endsWith('secrets') && /^(?:read|write)$/.test(textOf(layer.text, leaf))
}

function readUnderSecret(layer: Layer, frame: Frame, leaf: Leaf): void {
  const owner = ownerOf(frame)
  if (!owner.isSecret || !SCHEMA_KEYWORDS.has(owner.key)) {
    maskLeaf(layer, frame, leaf, !owner.isSecret || !PUBLIC_KEY.test(owner.key.slice(-8)))
    return
  }
  const namesType = owner.key === 'type' && SCHEMA_TYPE.test(textOf(layer.text, leaf))
  owner.isSchema ||= namesType || owner.key === '$ref' || owner.place === 'definition'
  owner.undecided ??= []
  // No schema is this long, and the list must not grow with the body.
  if (owner.undecided.length < 1000) owner.undecided.push(leaf)
  else maskLeaf(layer, frame, leaf, false)
}

function maskLeaf(layer: Layer, frame: Frame, leaf: Leaf, isRemembered = true): void {
  const isInDefinition = frame.place === 'definition'
  if (isInDefinition && SENTENCE.test(textOf(layer.text, leaf))) {
    scanLeaf(layer, frame, leaf)
    return
  }
  const span = isRemembered ? layer.mask(leaf.start, leaf.end, BACKSLASH) : layer.hide(leaf.start, leaf.end)
  if (span && leaf.kind === 'number') span.isNumber = true
  if (span && isInDefinition) span.isInDefinition = true
}

function scanLeaf(layer: Layer, frame: Frame, leaf: Leaf): void {
  const { start, end, kind } = leaf
  if (kind !== 'number') layer.scanDecoded(start, end, BACKSLASH, frame.place === 'definition')
  else if (layer.scan.echoes?.find(layer.text, start, end)) maskLeaf(layer, frame, leaf, false)
}

/** The password of `["-u", "name:password"]`. */
function maskLogin(layer: Layer, frame: Frame, leaf: Leaf): void {
  const name = LOGIN.exec(layer.text.slice(leaf.start, leaf.end))?.[0]
  if (name) maskLeaf(layer, frame, { ...leaf, start: leaf.start + name.length })
}
