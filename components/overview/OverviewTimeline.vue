<script setup lang="ts">
import type { ApiStats } from '#shared/api.ts'

type Bucket = ApiStats['timeline'][number]

const props = defineProps<{ buckets: Bucket[] }>()

const addToFilter = useAddToFilter()
const peak = computed(() => Math.max(...props.buckets.map(bucket => bucket.count)))
const ticks = computed(() => scaleTicks(peak.value, 1))
const height = (count: number): string => `${100 * count / Math.max(...ticks.value)}%`
const pointed = ref<Bucket>()
const describe = ({ start, end, count, errors }: Bucket): string => `${formatShortTime(start)} to ${formatShortTime(end)}: ${countOf(count, 'request')}, ${countOf(errors, 'error')}`
const zoom = ({ start, end }: Bucket): Promise<unknown> => addToFilter(`since:${start} until:${new Date(Date.parse(end) - 1).toISOString()}`)
</script>

<template>
  <section aria-label="Traffic over time" class="flex flex-col gap-1">
    <div class="flex items-baseline justify-between gap-3 pb-1">
      <h3 class="shrink-0 section-title">
        Traffic
      </h3>
      <p class="truncate text-xs text-muted">
        {{ pointed ? describe(pointed) : `Requests in each bar, at most ${peak.toLocaleString()}` }}
      </p>
    </div>
    <OverviewChart :ticks :buckets :format="count => count.toLocaleString()">
      <div class="relative flex h-32 gap-px" @pointerleave="pointed = undefined">
        <button
          v-for="bucket in buckets"
          :key="bucket.start"
          type="button"
          :disabled="bucket.count === 0"
          :aria-label="describe(bucket)"
          class="flex min-w-0 flex-1 flex-col items-center justify-end enabled:hover:bg-muted"
          @pointerenter="pointed = bucket"
          @focus="pointed = bucket"
          @click="zoom(bucket)"
        >
          <span v-if="bucket.errors > 0" class="min-h-px w-full max-w-12 bg-red-500" :style="{ height: height(bucket.errors) }" />
          <span v-if="bucket.count > bucket.errors" class="min-h-px w-full max-w-12 bg-teal-500" :style="{ height: height(bucket.count - bucket.errors) }" />
        </button>
      </div>
    </OverviewChart>
  </section>
</template>
