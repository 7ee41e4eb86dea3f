import { Decoration, EditorView, ViewPlugin, type DecorationSet, type ViewUpdate } from '@codemirror/view'

const MAX_INDENT = 24

/** Wraps long lines under their own start, so that nesting stays readable. */
export const wrapWithIndent = [
  EditorView.lineWrapping,
  ViewPlugin.define(view => ({
    decorations: indentsOf(view),
    update({ viewportChanged, view }: ViewUpdate) {
      if (viewportChanged) this.decorations = indentsOf(view)
    },
  }), { decorations: plugin => plugin.decorations }),
]

function indentsOf({ state, viewportLineBlocks }: EditorView): DecorationSet {
  return Decoration.set(viewportLineBlocks.flatMap(({ from }) => {
    const spaces = state.sliceDoc(from, from + MAX_INDENT).search(/[^ ]|$/)
    const style = `text-indent: -${spaces + 2}ch; padding-left: calc(${spaces + 2}ch + 6px)`
    return spaces > 0 ? [Decoration.line({ attributes: { style } }).range(from)] : []
  }))
}
