<script setup lang="ts">
import { hasStrayEscapes, parseFields } from '#shared/request-target.ts'
import type { ViewerProps } from './viewer.ts'

const props = defineProps<ViewerProps>()

const fields = computed(() => parseFields(props.body.text ?? '', props.body.contentType))
const hasLatin1 = computed(() => hasStrayEscapes(props.body.text ?? '', props.body.contentType))
</script>

<template>
  <FieldLatin1Note v-if="hasLatin1" />
  <div class="flex-1 overflow-y-auto">
    <FieldTable label="Form fields" :fields :filter-field="isFilterable ? 'form' : undefined" />
  </div>
</template>
