<script setup lang="ts">
const { used, limit, format = (count: number) => count.toLocaleString() } = defineProps<{ label: string, used: number, limit: number | null, format?: (amount: number) => string }>()

const NEARLY_FULL = 0.9

const share = computed(() => limit ? Math.min(used / limit, 1) : 0)
const extent = computed(() => limit ? `of ${format(limit)}` : 'with no limit')
</script>

<template>
  <div class="flex flex-col gap-1">
    <h3 class="section-title">
      {{ label }}
    </h3>
    <p class="text-xs text-muted tabular-nums">
      <span class="text-base font-medium text-highlighted">{{ format(used) }}</span> {{ extent }}
    </p>
    <div v-if="limit" role="meter" :aria-label="label" :aria-valuenow="Math.min(used, limit)" aria-valuemin="0" :aria-valuemax="limit" :aria-valuetext="`${format(used)} ${extent}`" class="h-1.5 overflow-hidden rounded-full bg-accented">
      <div class="h-full" :class="[share >= NEARLY_FULL ? 'bg-warning' : 'bg-primary', { 'min-w-1': used > 0 }]" :style="{ width: `${100 * share}%` }" />
    </div>
  </div>
</template>
