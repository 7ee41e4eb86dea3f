<script setup lang="ts">
import type { ApiStats } from '#shared/api.ts'
import { literal } from '#shared/filter/syntax.ts'
import { formatBytes } from '#shared/format.ts'
import type { CallStats } from '#shared/rpc.ts'

const props = defineProps<{ stats: ApiStats }>()

const COLUMNS = ['Calls', 'Errors', 'p50', 'p95', 'p99', 'Max', 'Arguments', 'Results']
const MAX_LISTED = 8

const { select } = useSelection()
const addToFilter = useAddToFilter()

const tables = computed(() => {
  const { tools, resources, prompts, calls: { clients } } = props.stats
  return ([['Tools', 'tool', tools], ['Resources', 'tool', resources], ['Prompts', 'tool', prompts], ['Clients', 'client', clients]] as const)
    .filter(([, , rows]) => rows.length > 0).map(([title, field, rows]) => ({ title, field, rows: rows.map(toRow) }))
})

function toRow({ name, calls, errors, errorRate, p50, p95, p99, max, sentBytes, receivedBytes, counts }: CallStats): { name: string, isFlawed: boolean, cells: string[], counts: number[] } {
  const failed = errors > 0 ? `${errors.toLocaleString()} (${Math.round(errorRate * 100) || '<1'}%)` : '0'
  return { name, counts, isFlawed: errors > 0, cells: [calls.toLocaleString(), failed, ...[p50, p95, p99, max].map(formatOptionalDuration), formatBytes(sentBytes), formatBytes(receivedBytes)] }
}
</script>

<template>
  <OverviewTable v-for="{ title, field, rows } in tables" :key="title" :title :columns="COLUMNS" :rows @choose="addToFilter($event === '(unknown)' ? `-${field}:*` : `${field}:${literal($event)}`)" />
  <div class="grid gap-6 @lg:grid-cols-[3fr_2fr]">
    <section v-if="stats.calls.failures.length > 0" aria-label="Errors" class="flex min-w-0 flex-col">
      <h3 class="pb-2 section-title">
        Errors
      </h3>
      <button v-for="{ tool, method, failure, errorCode, message, count, requestId } in stats.calls.failures.slice(0, MAX_LISTED)" :key="[requestId, tool, message].join()" type="button" title="Open the latest" class="border-t border-default py-1.5 text-left text-xs hover:bg-muted" @click="select({ request: requestId, view: undefined })">
        <span class="flex gap-2">
          <span class="truncate font-mono text-highlighted">{{ tool ?? method }}</span>
          <span class="flex-1 whitespace-nowrap text-error">{{ FAILURE_LABELS[failure] }} {{ errorCode }}</span>
          <span class="font-mono">{{ count.toLocaleString() }}</span>
        </span>
        <span class="block truncate text-muted">{{ message }}</span>
      </button>
    </section>
    <section v-if="stats.calls.slowest.length > 0" aria-label="Slowest calls" class="flex min-w-0 flex-col">
      <h3 class="pb-2 section-title">
        Slowest calls
      </h3>
      <button v-for="({ tool, method, durationMs, createdAt, requestId }, index) in stats.calls.slowest.slice(0, MAX_LISTED)" :key="index" type="button" class="flex items-center gap-3 border-t border-default py-1.5 text-left font-mono text-xs hover:bg-muted" @click="select({ request: requestId, view: undefined })">
        <span class="flex-1 truncate text-highlighted">{{ tool ?? method }}</span>
        <span class="text-muted">{{ formatShortTime(createdAt) }}</span>
        <span class="w-14 text-right">{{ formatDuration(durationMs) }}</span>
      </button>
    </section>
  </div>
</template>
