import { ensureSyntaxTree } from '@codemirror/language'
import type { EditorState } from '@codemirror/state'
import type { SyntaxNode } from '@lezer/common'

const PARSE_BUDGET_MS = 2000
const VALUES = new Set(['Object', 'Array', 'String', 'Number', 'True', 'False', 'Null'])

export interface JsonPosition {
  steps: (string | number)[]
  /** A string without its quotes and escapes; anything else as it is written. */
  value: string
  isScalar: boolean
}

/** The JSON value at the caret. Anywhere on a key's line counts as its value. */
export function jsonPositionAt(state: EditorState, caret: number): JsonPosition | undefined {
  const line = state.doc.lineAt(caret)
  const tree = ensureSyntaxTree(state, state.doc.length, PARSE_BUDGET_MS)
  let node = tree?.resolveInner(line.from + line.text.search(/\S|$/), 1) ?? null
  while (node && !VALUES.has(node.name)) node = node.name === 'Property' ? node.lastChild : node.parent
  if (!node) return undefined

  const textOf = ({ from, to }: SyntaxNode): string => state.sliceDoc(from, to)
  const steps: JsonPosition['steps'] = []
  for (let child = node; child.parent; child = child.parent) {
    const { name, firstChild } = child.parent
    if (name === 'Property' && firstChild) steps.unshift(JSON.parse(textOf(firstChild)) as string)
    if (name === 'Array') steps.unshift(indexOf(child))
  }
  const isScalar = node.name !== 'Object' && node.name !== 'Array'
  const indent = /^ */.exec(state.doc.lineAt(node.from).text)?.[0] ?? ''
  return { steps, isScalar, value: node.name === 'String' ? JSON.parse(textOf(node)) as string : textOf(node).replaceAll(`\n${indent}`, '\n') }
}

function indexOf(element: SyntaxNode): number {
  let index = 0
  for (let sibling = element.prevSibling; sibling; sibling = sibling.prevSibling) if (VALUES.has(sibling.name)) index++
  return index
}
