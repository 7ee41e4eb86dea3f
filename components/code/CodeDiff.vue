<script setup lang="ts">
import { MergeView, unifiedMergeView } from '@codemirror/merge'
import { EditorView } from '@codemirror/view'
import { diffTheme, readerExtensions } from './editor.ts'

const props = defineProps<{ before: string, after: string, label: string, isUnified: boolean }>()

const OPTIONS = { collapseUnchanged: { margin: 3, minSize: 8 }, diffConfig: { scanLimit: 5000, timeout: 1000 } }

const parent = useTemplateRef('parent')

watchPostEffect((onCleanup) => {
  if (!parent.value) return
  const side = (doc: string, name: string): { doc: string, extensions: ReturnType<typeof readerExtensions>[] } => ({ doc, extensions: [diffTheme, readerExtensions('text', `${props.label}, ${name}`)] })
  const after = side(props.after, 'after')
  const view = props.isUnified
    ? new EditorView({ parent: parent.value, doc: after.doc, extensions: [after.extensions, unifiedMergeView({ ...OPTIONS, original: props.before, mergeControls: false })] })
    : new MergeView({ ...OPTIONS, parent: parent.value, a: side(props.before, 'before'), b: after })
  onCleanup(() => view.destroy())
})
</script>

<template>
  <div ref="parent" />
</template>
