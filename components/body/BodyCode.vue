<script setup lang="ts">
import type { ViewerProps } from './viewer.ts'

const props = defineProps<ViewerProps>()

const code = useTemplateRef('code')
const text = computed(() => props.kind === 'xml' ? formatXml(props.body.text ?? '') : props.body.text ?? '')
</script>

<template>
  <BodyTools :to="tools" :code :folds="kind === 'xml'" />
  <LazyCodeView ref="code" :text :language="kind === 'xml' ? 'xml' : 'text'" label="Body" />
</template>
