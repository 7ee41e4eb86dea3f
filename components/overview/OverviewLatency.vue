<script setup lang="ts">
import type { ApiStats } from '#shared/api.ts'

type Bucket = ApiStats['timeline'][number]

const props = defineProps<{ buckets: Bucket[] }>()

const peak = computed(() => Math.max(0, ...props.buckets.map(({ p95 }) => p95 ?? 0)))
const ticks = computed(() => scaleTicks(peak.value, 0.1))
const pointed = ref<Bucket>()
const height = (ms: number | null): string => `${100 * (ms ?? 0) / Math.max(...ticks.value)}%`
</script>

<template>
  <section aria-label="Answer time over time" class="flex flex-col gap-1">
    <div class="flex items-baseline justify-between gap-3 pb-1">
      <h3 class="shrink-0 section-title">
        Answer time
      </h3>
      <p class="truncate text-xs text-muted">
        {{ pointed ? `${formatShortTime(pointed.start)}: p50 ${formatOptionalDuration(pointed.p50)}, p95 ${formatOptionalDuration(pointed.p95)}` : `p50 and, lighter, p95, which peaks at ${formatDuration(peak)}` }}
      </p>
    </div>
    <OverviewChart :ticks :buckets :format="formatDuration">
      <div class="relative flex h-24 gap-px" @pointerleave="pointed = undefined">
        <span v-for="bucket in buckets" :key="bucket.start" class="relative min-w-0 flex-1 hover:bg-muted" @pointerenter="pointed = bucket">
          <span class="absolute inset-x-0 bottom-0 mx-auto max-w-12 bg-violet-500/30" :style="{ height: height(bucket.p95) }" />
          <span class="absolute inset-x-0 bottom-0 mx-auto max-w-12 bg-violet-500" :style="{ height: height(bucket.p50) }" />
        </span>
      </div>
    </OverviewChart>
  </section>
</template>
