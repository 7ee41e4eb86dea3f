<script setup lang="ts">
import { refDebounced } from '@vueuse/core'
import { explainFilter } from '#shared/filter/explain.ts'
import { parseFilter } from '#shared/filter/parse.ts'

/** The filter must be one that parses. */
const props = defineProps<{ endpointId: string, filter: string }>()

const TYPING_PAUSE_MS = 300

const explanation = computed(() => explainFilter(parseFilter(props.filter), Date.now()))
const settled = refDebounced(toRef(() => props.filter), TYPING_PAUSE_MS)

const { value: counts, error } = useLoaded(() => settled.value, signal => api.tryFilter(props.endpointId, settled.value, signal))

const tally = computed(() => {
  const isCurrent = settled.value === props.filter
  if (isCurrent && error.value) return `The stored requests could not be counted. ${error.value.message}`
  if (!isCurrent || !counts.value) return 'Counting the stored requests…'
  const { matching, stored } = counts.value
  if (stored === 0) return 'No request is stored yet to try it on.'
  return `It matches ${matching.toLocaleString()} of ${countOf(stored, 'stored request')}.`
})
</script>

<template>
  <div role="group" aria-label="How the filter is read" class="-mt-2 flex flex-col gap-1 text-sm wrap-anywhere text-muted">
    <p v-text="explanation.reading" />
    <p v-for="caution in explanation.cautions" :key="caution" class="flex gap-1.5 text-default">
      <UIcon name="i-lucide-triangle-alert" class="mt-0.5 size-4 shrink-0 text-warning" />
      {{ caution }}
    </p>
    <p v-text="tally" />
  </div>
</template>
