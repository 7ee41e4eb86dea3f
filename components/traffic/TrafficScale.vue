<script setup lang="ts">
// The time axis above rows of bars. It has their grid, so that its marks stand over them.
const props = defineProps<{ ticks: number[] }>()

const leftOf = (index: number): string => `${100 * index / (props.ticks.length - 1)}%`

/** The outer labels stay within the axis. */
function shiftOf(index: number): string {
  if (index === 0) return ''
  return index === props.ticks.length - 1 ? '-translate-x-full' : '-translate-x-1/2'
}
</script>

<template>
  <div class="sticky top-0 z-10 timeline-grid border-b border-default bg-default pt-1">
    <ol aria-label="Scale" class="relative timeline-bar h-5.5 text-muted">
      <li v-for="(tick, index) in ticks" :key="tick" class="absolute inset-y-0" :style="{ left: leftOf(index) }">
        <span class="absolute top-0 whitespace-nowrap" :class="shiftOf(index)" v-text="formatDuration(tick)" />
        <span class="absolute bottom-0 h-1.5 border-l border-accented" />
      </li>
    </ol>
  </div>
</template>
