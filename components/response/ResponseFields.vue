<script setup lang="ts">
import { fromHeaderLines } from '#shared/header-lines.ts'
import { withheldWarnings } from '#shared/reply-headers.ts'

defineProps<{
  endpointId: string
  bodyRows: number
  /** What the API calls each field. */
  pathOf: (field: 'status' | 'headers' | 'body') => string
}>()
const draft = defineModel<ResponseDraft>({ required: true })

const EXAMPLE = '{"received": {{ json.id | json }}}'

const warnings = computed(() => {
  try {
    return withheldWarnings(fromHeaderLines(draft.value.headers))
  }
  catch {
    // A line is not a header while it is being typed. Saving reports it.
    return []
  }
})
</script>

<template>
  <div class="flex flex-wrap gap-4">
    <AppField :path="pathOf('status')" label="Status">
      <UInput v-model="draft.status" type="number" min="200" max="599" required class="w-24 font-mono" />
    </AppField>
    <slot />
  </div>
  <AppField :path="pathOf('headers')" label="Headers" hint="One on each line">
    <UTextarea v-model="draft.headers" placeholder="Content-Type: application/json" :rows="2" autoresize :maxrows="8" spellcheck="false" class="w-full font-mono" />
  </AppField>
  <UAlert v-for="warning in warnings" :key="warning" color="warning" variant="subtle" :description="warning" />
  <AppField :path="pathOf('body')" label="Body">
    <UTextarea v-model="draft.body" :placeholder="draft.template ? EXAMPLE : '{&quot;ok&quot;: true}'" :rows="bodyRows" spellcheck="false" class="w-full font-mono" />
  </AppField>
  <USwitch v-model="draft.template" label="Liquid template" description="The body and header values can use method, path, query, headers, body, json, form, id and now." />
  <ResponsePreview v-if="draft.template" :endpoint-id :draft />
</template>
