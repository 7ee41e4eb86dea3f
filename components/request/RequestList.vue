<script setup lang="ts">
import { useVirtualizer } from '@tanstack/vue-virtual'

const props = defineProps<{ list: RequestList, endpoint: Endpoint }>()

const ROW_HEIGHT = 56
const LOAD_AHEAD_ROWS = 80

const { rows, error, isHeld, waitingCount, loadOlder, reload } = props.list
const { selection, select } = useSelection()
const scroller = useTemplateRef('scroller')
const virtualizer = useVirtualizer(computed(() => ({
  count: rows.value.length,
  getScrollElement: () => scroller.value,
  estimateSize: () => ROW_HEIGHT,
  overscan: 6,
})))
const visible = computed(() => virtualizer.value.getVirtualItems().flatMap(({ index, start }) => {
  const row = rows.value[index]
  return row ? [{ row, index, start }] : []
}))

watch(() => (visible.value.at(-1)?.index ?? 0) + LOAD_AHEAD_ROWS >= rows.value.length && !props.list.isLoading.value && !error.value, (isNearEnd) => {
  if (isNearEnd) void loadOlder()
})
onUnmounted(() => isHeld.value = false)
</script>

<template>
  <section aria-label="Requests" class="relative flex min-h-0 flex-1 flex-col">
    <div class="flex h-9 shrink-0 items-center gap-2 border-b border-default px-3 text-xs text-muted">
      <span data-testid="request-count">{{ countOf(endpoint.requestCount, 'request') }}</span>
      <span v-if="endpoint.evicted > 0" title="The oldest requests make room once a limit is reached.">· {{ endpoint.evicted.toLocaleString() }} evicted</span>
    </div>
    <UButton
      v-if="isHeld && waitingCount > 0"
      :label="Number.isFinite(waitingCount) ? countOf(waitingCount, 'new request') : 'Show the newest'"
      icon="i-lucide-arrow-up"
      size="xs"
      class="absolute top-11 left-1/2 z-10 -translate-x-1/2 rounded-full shadow-md"
      @click="scroller?.scrollTo({ top: 0 })"
    />
    <div ref="scroller" class="flex-1 overflow-y-auto [overflow-anchor:none]" @scroll.passive="isHeld = (scroller?.scrollTop ?? 0) > 0">
      <ul class="relative" :style="{ height: `${virtualizer.getTotalSize()}px` }">
        <li v-for="{ row, start } in visible" :key="row.id" class="absolute inset-x-0" :style="{ top: `${start}px`, height: `${ROW_HEIGHT}px` }">
          <RequestListRow :row :is-selected="row.id === selection.request" @click="select({ request: row.id })" />
        </li>
      </ul>
      <AppNotice v-if="error" icon="i-lucide-circle-alert" title="The requests could not be loaded" :description="error">
        <UButton label="Try again" color="neutral" variant="outline" @click="reload" />
      </AppNotice>
    </div>
  </section>
</template>
