<script setup lang="ts">
import type { Counts } from '#shared/api.ts'

const props = defineProps<{ title: string, counts: Counts, total: number, term: (value: string) => string, keepsOrder?: boolean }>()

const MAX_BARS = 10

const addToFilter = useAddToFilter()
const bars = computed(() => Object.entries(props.counts).filter(([, count]) => count > 0).sort((a, b) => props.keepsOrder ? 0 : b[1] - a[1]).slice(0, MAX_BARS))
const others = computed(() => props.total - bars.value.reduce((sum, [, count]) => sum + count, 0))
</script>

<template>
  <section :aria-label="title" class="flex min-w-0 flex-col gap-1">
    <h3 class="pb-1 section-title">
      {{ title }}
    </h3>
    <button v-for="[value, count] in bars" :key="value" type="button" :title="`Filter by ${term(value)}`" class="relative flex items-center gap-3 overflow-hidden rounded px-2 py-1 text-left font-mono text-xs hover:bg-muted" @click="addToFilter(term(value))">
      <span class="absolute inset-y-0 left-0 min-w-0.5 rounded bg-primary/15" :style="{ width: `${100 * count / total}%` }" />
      <span class="relative flex-1 truncate text-highlighted">{{ value }}</span>
      <span class="relative">{{ count.toLocaleString() }}</span>
    </button>
    <p v-if="others > 0" class="px-2 text-xs text-muted">
      and {{ countOf(others, 'other request') }}
    </p>
  </section>
</template>
