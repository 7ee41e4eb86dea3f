<script setup lang="ts">
// The frame of a chart over time: a scale of values with its lines, and the times at both ends. The slot has the bars.
const props = defineProps<{
  ticks: number[]
  format: (value: number) => string
  buckets: { start: string, end: string }[]
}>()

const bottomOf = (index: number): string => `${100 * index / (props.ticks.length - 1)}%`
const edges = computed(() => [props.buckets[0]?.start, props.buckets.at(-1)?.end].filter(edge => edge !== undefined))
</script>

<template>
  <div class="flex flex-col gap-1 pt-2 pl-13 text-xs text-muted tabular-nums">
    <div class="relative">
      <ol aria-label="Scale">
        <li
          v-for="(tick, index) in ticks"
          :key="tick"
          class="absolute inset-x-0 border-t"
          :class="index === 0 ? 'border-accented' : 'border-default'"
          :style="{ bottom: bottomOf(index) }"
        >
          <span class="absolute right-full -translate-y-1/2 pr-2 whitespace-nowrap" v-text="format(tick)" />
        </li>
      </ol>
      <slot />
    </div>
    <div class="flex justify-between">
      <span v-for="edge in edges" :key="edge" v-text="formatShortTime(edge)" />
    </div>
  </div>
</template>
