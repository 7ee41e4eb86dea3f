<script setup lang="ts">
const props = defineProps<{ rows: RequestRow[] }>()

const MAX_ROWS = 200

const { select } = useSelection()

const layout = computed(() => layOutInTime(props.rows.slice(0, MAX_ROWS).map((row) => {
  const phases = row.timings ? phasesOf(row.timings) : []
  return { row, phases, ...splitHost(row.target), at: Date.parse(row.createdAt), ms: phases.reduce((sum, { ms }) => sum + ms, 0) }
})))

/** Rows often share their host, so that gives way before the path does. */
function splitHost(target: string): { host: string, path: string } {
  const slash = target.indexOf('/')
  return slash < 0 ? { host: '', path: target } : { host: target.slice(0, slash), path: target.slice(slash) }
}
</script>

<template>
  <AppView title="Waterfall">
    <AppNotice v-if="rows.length === 0" icon="i-lucide-chart-no-axes-gantt" title="Nothing to show" />
    <template v-else>
      <ul aria-label="Legend" class="flex shrink-0 flex-wrap gap-x-4 gap-y-1 border-b border-default px-4 pb-2 text-xs text-muted">
        <li v-for="{ label, color } in PHASE_LOOKS" :key="label" class="flex items-center gap-1.5">
          <span class="size-2.5 rounded-xs" :class="color" />{{ label }}
        </li>
        <li v-if="rows.length > MAX_ROWS" class="ml-auto">
          The newest {{ MAX_ROWS }}
        </li>
      </ul>
      <div class="@container overflow-y-auto pb-4">
        <TrafficScale :ticks="layout.ticks" />
        <ol aria-label="Requests in time">
          <li v-for="{ row, host, path, phases, ms, left, width, pauseMs } in layout.bars" :key="row.id">
            <TrafficPause v-if="pauseMs" :ms="pauseMs" />
            <button type="button" class="timeline-row" @click="select({ request: row.id, view: undefined })">
              <span class="flex min-w-0 gap-2">
                <span class="shrink-0 font-bold" :class="methodColor(row.method)">{{ row.method }}</span>
                <span class="flex min-w-0 flex-1" :title="row.target">
                  <span v-if="host" class="max-w-max min-w-[5ch] flex-1 truncate text-muted">{{ host }}</span>
                  <span class="truncate text-highlighted">{{ path }}</span>
                </span>
                <span :class="statusColor(row.status ?? 0, row.isCutOff)">{{ row.status || '' }}</span>
              </span>
              <span class="relative timeline-bar h-2.5">
                <span class="absolute inset-y-0 flex min-w-1 overflow-hidden rounded-xs bg-accented" :style="{ left, width }">
                  <span v-for="part in phases" :key="part.phase" :title="`${PHASE_LOOKS[part.phase].label}: ${formatDuration(part.ms)}`" :class="PHASE_LOOKS[part.phase].color" :style="{ width: `${100 * part.ms / ms}%` }" />
                </span>
              </span>
              <span class="text-right text-muted">{{ formatOptionalDuration(row.timings && ms) }}</span>
            </button>
          </li>
        </ol>
      </div>
    </template>
  </AppView>
</template>
