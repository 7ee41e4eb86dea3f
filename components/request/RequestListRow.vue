<script setup lang="ts">
import { formatBytes } from '#shared/format.ts'

/** The endpoint is given in a list that has those of several. */
defineProps<{ row: RequestRow, endpoint?: Endpoint, isSelected: boolean }>()
</script>

<template>
  <button
    type="button"
    :aria-current="isSelected"
    class="flex size-full flex-col justify-center gap-1 border-b border-l-2 border-default border-l-transparent pr-3 pl-2.5 text-left -outline-offset-2 outline-primary hover:bg-muted focus-visible:outline-2 aria-[current=true]:border-l-primary aria-[current=true]:bg-primary/8"
  >
    <span class="flex w-full items-baseline gap-2 font-mono text-[13px]">
      <AppMark v-if="row.direction" :look="DIRECTION_LOOKS[row.direction]" class="self-center" />
      <span v-else class="max-w-24 shrink-0 truncate text-xs font-bold" :class="methodColor(row.method)">{{ row.method }}</span>
      <span class="flex-1 truncate text-highlighted">{{ row.target }}</span>
      <span v-if="row.status !== undefined" class="shrink-0 text-xs" :class="statusColor(row.status, row.isCutOff)">
        {{ row.status || 'dropped' }}{{ row.isCutOff ? ' cut off' : '' }}
      </span>
      <AppMark v-if="row.call" :look="row.call" class="self-center" />
    </span>
    <span class="flex w-full items-center gap-2 text-xs text-muted">
      <span v-if="endpoint" class="max-w-[40%] truncate rounded bg-elevated px-1.5 font-medium text-default">{{ endpointTitle(endpoint) }}</span>
      <span v-if="row.flaw" class="flex-1 truncate font-medium text-warning">{{ row.flaw }}</span>
      <span v-else class="flex-1 truncate">{{ row.summary }}</span>
      <AppMark v-if="row.hold" :look="row.hold" />
      <AppMark v-if="row.signature" :look="VERDICT_LOOKS[row.signature]" />
      <AppMark v-if="row.mirror" :look="MIRROR_LOOKS[row.mirror]" />
      <UIcon v-if="row.hasNote" name="i-lucide-sticky-note" role="img" aria-label="Has a note" aria-hidden="false" class="size-3.5" />
      <UIcon v-if="row.pinned" name="i-lucide-pin" role="img" aria-label="Pinned" aria-hidden="false" class="size-3.5 text-primary" />
      <span class="tabular-nums">{{ formatBytes(row.size) }}</span>
      <time :datetime="row.createdAt" class="tabular-nums">{{ formatShortTime(row.createdAt) }}</time>
    </span>
  </button>
</template>
