<script setup lang="ts">
import { useVirtualizer } from '@tanstack/vue-virtual'

/** Without an endpoint, the list has the requests of all. */
const props = defineProps<{ list: RequestList, endpoint?: Endpoint }>()

const ROW_HEIGHT = 56
const LOAD_AHEAD_ROWS = 120

const { rows, shownFilter, progress, error, isLoading, isScrolled, isPaused, waitingCount, loadOlder, reload } = props.list
const { selection, select } = useSelection()
const { byId, hasSeveral } = useEndpoints()
const searchAll = useSearchAll()
const scroller = useTemplateRef('scroller')
const virtualizer = useVirtualizer(computed(() => ({
  count: rows.value.length,
  getScrollElement: () => scroller.value,
  estimateSize: () => ROW_HEIGHT,
  overscan: 5,
})))
const visible = computed(() => virtualizer.value.getVirtualItems().flatMap(({ index, start }) => {
  const row = rows.value[index]
  return row ? [{ row, index, start }] : []
}))

/** Remembered, so that stepping goes on from the same place when the open request leaves the list. */
const openSeq = ref<number>()
watchEffect(() => {
  const { request } = selection.value
  openSeq.value = request ? rows.value.find(({ id }) => id === request)?.seq ?? openSeq.value : undefined
})

async function step(by: number): Promise<void> {
  const from = openSeq.value ?? Infinity
  const index = by > 0 ? rows.value.findIndex(({ seq }) => seq < from) : Math.max(rows.value.findLastIndex(({ seq }) => seq > from), 0)
  const row = rows.value[index]
  if (!row) return
  virtualizer.value.scrollToIndex(index)
  const hadFocus = scroller.value?.contains(document.activeElement)
  await select({ request: row.id, of: row.endpointId, view: undefined }, { replace: true })
  await nextTick()
  if (hadFocus) scroller.value?.querySelector<HTMLElement>('[aria-current=true]')?.focus({ preventScroll: true })
}

function showNewest(): void {
  isPaused.value = false
  scroller.value?.scrollTo({ top: 0 })
}

watch(() => (visible.value.at(-1)?.index ?? 0) + LOAD_AHEAD_ROWS >= rows.value.length && !isLoading.value && !error.value, (isNearEnd) => {
  if (isNearEnd) void loadOlder()
})
// The old rows stay until the new ones come, so the list does not go back to its top by itself.
watch(shownFilter, () => scroller.value?.scrollTo({ top: 0 }))
onUnmounted(() => isScrolled.value = false)
useCommands(() => [
  { label: 'Next request', icon: 'i-lucide-arrow-down', keys: ['j'], isHidden: true, run: () => step(1) },
  { label: 'Previous request', icon: 'i-lucide-arrow-up', keys: ['k'], isHidden: true, run: () => step(-1) },
  { label: 'Go to the newest request', icon: 'i-lucide-arrow-up-to-line', keys: ['g'], run: () => [showNewest(), select({ request: undefined, view: undefined })] },
])
</script>

<template>
  <section aria-label="Requests" class="flex min-h-0 flex-1 flex-col">
    <RequestListBar :list :endpoint />
    <div class="relative flex min-h-0 flex-1 flex-col">
      <UButton
        v-if="waitingCount > 0 && (isScrolled || isPaused)"
        :label="Number.isFinite(waitingCount) ? countOf(waitingCount, 'new request') : 'Many new requests'"
        icon="i-lucide-arrow-up"
        size="xs"
        class="absolute top-2 left-1/2 z-10 -translate-x-1/2 rounded-full shadow-md"
        @click="showNewest"
      />
      <div
        ref="scroller"
        data-testid="request-scroller"
        class="flex flex-1 flex-col overflow-y-auto [overflow-anchor:none]"
        @scroll.passive="isScrolled = (scroller?.scrollTop ?? 0) > 0"
        @keydown.down.prevent="step(1)"
        @keydown.up.prevent="step(-1)"
      >
        <ul class="relative shrink-0" :style="{ height: `${virtualizer.getTotalSize()}px` }">
          <li v-for="{ row, start } in visible" :key="row.id" class="absolute inset-x-0 contain-strict" :style="{ top: `${start}px`, height: `${ROW_HEIGHT}px` }">
            <RequestListRow
              :row
              :endpoint="endpoint ? undefined : byId.get(row.endpointId)"
              :is-selected="row.id === selection.request && !selection.view"
              @click="select({ request: row.id, of: row.endpointId, view: undefined })"
            />
          </li>
        </ul>
        <AppNotice v-if="error" icon="i-lucide-circle-alert" title="The requests could not be loaded" :description="error">
          <UButton label="Try again" color="neutral" variant="outline" @click="reload" />
        </AppNotice>
        <AppNotice v-else-if="rows.length === 0 && progress" icon="i-lucide-search" title="Searching…">
          <UButton label="Cancel" color="neutral" variant="outline" @click="select({ q: undefined })" />
        </AppNotice>
        <AppNotice
          v-else-if="rows.length === 0 && shownFilter"
          icon="i-lucide-search"
          title="Nothing matches"
          description="A request that matches will appear here when it arrives."
        >
          <div class="flex flex-wrap justify-center gap-2">
            <UButton label="Show all requests" color="neutral" variant="outline" @click="select({ q: undefined })" />
            <UButton v-if="endpoint && hasSeveral" label="Try all endpoints" color="neutral" variant="outline" @click="searchAll" />
          </div>
        </AppNotice>
        <AppNotice v-else-if="rows.length === 0 && !endpoint && !isLoading" icon="i-lucide-inbox" title="No requests yet" />
      </div>
    </div>
  </section>
</template>
