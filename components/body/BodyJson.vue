<script setup lang="ts">
import type { ViewerProps } from './viewer.ts'

defineProps<ViewerProps>()
</script>

<template>
  <JsonView :text="body.text ?? ''" :is-truncated="body.isTruncated" :tools :is-filterable label="Body" />
</template>
