<script setup lang="ts">
import { parseFields } from '#shared/request-target.ts'
import type { ViewerProps } from './viewer.ts'

const props = defineProps<ViewerProps>()

const fields = computed(() => parseFields(props.body.text ?? '', props.body.contentType))
</script>

<template>
  <div class="flex-1 overflow-y-auto">
    <FieldTable label="Form fields" :fields :filter-field="isFilterable ? 'form' : undefined" />
  </div>
</template>
