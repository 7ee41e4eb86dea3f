<script setup lang="ts">
import { foldable, foldEffect, forceParsing, unfoldAll } from '@codemirror/language'
import { openSearchPanel } from '@codemirror/search'
import { EditorState } from '@codemirror/state'
import { Decoration, EditorView } from '@codemirror/view'
import { readerExtensions, type Language } from './editor.ts'
import { jsonPositionAt, type JsonPosition } from './json-position.ts'

const props = withDefaults(defineProps<{
  text: string
  label: string
  language?: Language
  /** An offset to mark and scroll to. */
  problemAt?: number
}>(), { language: 'text', problemAt: undefined })
const emit = defineEmits<{ position: [position: JsonPosition | undefined] }>()

const parent = useTemplateRef('parent')
let view: EditorView | undefined

function show(): void {
  // The editor counts CRLF as one character.
  const doc = props.text.replaceAll('\r\n', '\n')
  const problem = props.problemAt === undefined || doc === '' ? undefined : Math.min(props.text.slice(0, props.problemAt).replaceAll('\r\n', '\n').length, doc.length - 1)
  view?.setState(EditorState.create({
    doc,
    extensions: [
      readerExtensions(props.language, props.label),
      problem === undefined ? [] : EditorView.decorations.of(Decoration.set(Decoration.mark({ class: 'cm-problem' }).range(problem, problem + 1))),
      EditorView.updateListener.of(({ selectionSet, state }) => selectionSet && props.language === 'json' && emit('position', jsonPositionAt(state, state.selection.main.head))),
    ],
  }))
  view?.dispatch({ effects: EditorView.scrollIntoView(problem ?? 0, { y: problem === undefined ? 'nearest' : 'center' }) })
}

/** Folds what is inside the outermost value. Folding that too would leave nothing to see. */
function fold(): void {
  if (!view) return
  forceParsing(view, view.state.doc.length, 1000)
  const { state } = view
  const ranges = []
  for (let number = 2; number <= state.doc.lines; number++) {
    const line = state.doc.line(number)
    const range = foldable(state, line.from, line.to)
    if (!range) continue
    ranges.push(range)
    number = state.doc.lineAt(range.to).number
  }
  view.dispatch({ effects: ranges.map(range => foldEffect.of(range)) })
}

onMounted(() => {
  view = new EditorView({ parent: parent.value ?? undefined })
  show()
})
watch(() => [props.text, props.language], show)
onUnmounted(() => view?.destroy())
defineExpose({ fold, unfold: () => view && unfoldAll(view), find: () => view && openSearchPanel(view) })
</script>

<template>
  <div ref="parent" class="flex min-h-0 min-w-0 flex-1 flex-col" />
</template>
