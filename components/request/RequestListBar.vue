<script setup lang="ts">
import { EXPORT_FORMATS } from '#shared/api.ts'

/** Without an endpoint, the list has the requests of all. */
const props = defineProps<{ list: RequestList, endpoint?: Endpoint }>()

const { rows, shownFilter, progress, hasOlder, error, isPaused, hasCalls, vocabulary } = props.list
const { selection, select } = useSelection()
const { endpoints, hasSeveral } = useEndpoints()
const searchAll = useSearchAll()
const actions = useEndpointActions()
const attempt = useAttempt()
const box = useTemplateRef('box')

const stored = computed(() => {
  const listed = props.endpoint ? [props.endpoint] : endpoints.value ?? []
  return listed.reduce((sum, { requestCount }) => sum + requestCount, 0)
})
const percent = computed(() => Math.floor(100 * Math.min((progress.value?.examined ?? 0) / (stored.value || 1), 1)))

const count = computed(() => {
  const total = countOf(stored.value, 'request')
  const found = rows.value.length.toLocaleString()
  // No rows do not yet mean no matches.
  if (progress.value) return progress.value.examined ? `${found} found, ${percent.value}% searched…` : `Searching ${total}…`
  if (!shownFilter.value || (rows.value.length === 0 && error.value)) return total
  return `${found}${hasOlder.value ? '+' : ''} of ${total}`
})

async function searchAllForTyped(): Promise<void> {
  await box.value?.apply()
  await searchAll()
}

/** What acts on the matches must go by what the box says, and not by an earlier filter that the list still shows. */
function onMatches(endpoint: Endpoint, label: string, icon: string, act: () => unknown): Command {
  const run = (): Promise<void> => attempt('Correct the filter first', async () => {
    if (box.value?.problem) throw box.value.problem
    await box.value?.apply()
    // Only the server can tell that a regex is not valid.
    if (error.value && selection.value.q) await api.requests(endpoint.id, { q: selection.value.q, before: 1, count: 0 })
    void act()
  })
  return { label, icon, run }
}

const commands = computed(() => {
  const { endpoint } = props
  if (!endpoint) return []
  const scope = selection.value.q ? 'the matches' : 'all'
  const exports = EXPORT_FORMATS.map(format =>
    onMatches(endpoint, `Export ${scope} as ${format.toUpperCase()}`, 'i-lucide-download', () => actions.export(endpoint, format)))
  const deletion = onMatches(endpoint, 'Delete the matches…', 'i-lucide-trash-2', () => actions.deleteMatches(endpoint))
  const replay = onMatches(endpoint, `Replay ${scope}…`, 'i-lucide-repeat', () => actions.replayMatches(endpoint))
  return [...exports, replay, ...selection.value.q ? [deletion] : []]
})

/** A view is offered once there is something to show in it. */
const views = computed(() => [
  { view: 'waterfall', label: 'Waterfall', icon: 'i-lucide-chart-no-axes-gantt', isOffered: rows.value.slice(0, 100).some(row => row.timings) },
  { view: 'conversations', label: 'Conversations', icon: 'i-lucide-messages-square', isOffered: hasCalls.value },
  { view: 'tools', label: 'Tool list', icon: 'i-lucide-wrench', isOffered: hasCalls.value },
  { view: 'overview', label: 'Overview', icon: 'i-lucide-chart-column', keys: ['o'], isOffered: true },
].filter(({ view, isOffered }) => props.endpoint && (isOffered || selection.value.view === view)))

const toggle = (view: string): Promise<unknown> => select({ view: selection.value.view === view ? undefined : view })
useCommands(() => [
  ...views.value.map(({ view, icon, keys }) => ({ label: `Show or hide the ${view}`, icon, keys, run: () => toggle(view) })),
  { label: 'Pause or resume the list', icon: 'i-lucide-pause', keys: ['.'], run: () => isPaused.value = !isPaused.value },
  ...commands.value,
])
</script>

<template>
  <div class="relative shrink-0 border-b border-default px-2 pt-2">
    <div class="flex items-start gap-0.5">
      <FilterBox ref="box" :vocabulary :is-searching="Boolean(progress)" class="min-w-0 flex-1" />
      <AppIconButton v-if="endpoint && hasSeveral" icon="i-lucide-layers" label="Search all endpoints" size="md" @click="searchAllForTyped" />
    </div>
    <div class="flex h-9 items-center gap-0.5 pl-1 text-xs text-muted">
      <span class="flex-1 truncate">
        <span data-testid="request-count">{{ count }}</span>
        <span v-if="endpoint && endpoint.evicted > 0" title="The oldest requests make room once a limit is reached."> · {{ endpoint.evicted.toLocaleString() }} evicted</span>
      </span>
      <AppIconButton :icon="isPaused ? 'i-lucide-play' : 'i-lucide-pause'" :label="isPaused ? 'Resume the list' : 'Pause the list'" :variant="isPaused ? 'soft' : 'ghost'" @click="isPaused = !isPaused" />
      <AppIconButton v-for="{ view, label, icon } in views" :key="view" :icon :label :aria-pressed="selection.view === view" :variant="selection.view === view ? 'soft' : 'ghost'" @click="toggle(view)" />
      <AppMenu v-if="endpoint" label="List actions" :commands />
    </div>
    <div
      v-if="progress"
      role="progressbar"
      aria-label="Requests searched"
      :aria-valuenow="percent"
      class="absolute -bottom-px left-0 z-10 h-0.5 min-w-1 bg-primary transition-[width] duration-200 ease-linear motion-reduce:transition-none"
      :style="{ width: `${percent}%` }"
    />
  </div>
</template>
