<script setup lang="ts">
import { literal } from '#shared/filter/syntax.ts'
import { titleOf, type CallsReport } from '#shared/rpc.ts'

type Conversation = CallsReport['conversations'][number]

const props = defineProps<{ endpoint: Endpoint }>()

const MAX_ROWS = 300
const REFRESH_GAP_MS = 700

const { selection, select } = useSelection()
const { value: stats } = useStats(props.endpoint)
const conversations = computed(() => stats.value?.calls.conversations.map(conversation => ({ value: termFor(conversation), label: labelFor(conversation) })) ?? [])

const picked = ref<string>()
const chosen = computed({ get: () => (conversations.value.find(({ value }) => value === picked.value) ?? conversations.value[0])?.value, set: term => picked.value = term })

// A result that is a record of its own shows with its request, and a stream that stays open would be one endless bar.
const filter = computed(() => chosen.value && `${chosen.value} (rpc:* OR kind:malformed) -kind:stream ${selection.value.q ? `(${selection.value.q})` : ''}`)
const { value: page, error, reload } = useLoaded(() => filter.value, async signal => filter.value ? api.requests(props.endpoint.id, { q: filter.value, limit: MAX_ROWS, count: 0 }, signal) : undefined)
useEndpointTraffic(props.endpoint.id, coalesce(reload, REFRESH_GAP_MS))

const layout = computed(() => layOutInTime((page.value?.requests ?? []).toReversed().flatMap(request =>
  request.rpc ? { request, rpc: request.rpc, look: callLook(request), at: Date.parse(request.createdAt), ms: request.rpc.durationMs ?? 0 } : [])))
const openId = ref<string>()

function toggle(id: string): void {
  // Or a newer conversation would take this one's place while it is being read.
  picked.value = chosen.value
  openId.value = openId.value === id ? undefined : id
}

function termFor({ id, client }: Conversation): string {
  return id === null ? `-conversation:* ${client === null ? '-client:*' : `client:${literal(client)}`}` : `conversation:${literal(id)}`
}

function labelFor({ client, start, calls, errors }: Conversation): string {
  return [formatShortTime(start), client?.slice(0, 40) ?? 'Unknown client', countOf(calls, 'call'), errors > 0 && countOf(errors, 'error')].filter(Boolean).join(' · ')
}
</script>

<template>
  <AppView title="Conversations">
    <AppNotice v-if="error" icon="i-lucide-circle-alert" title="The conversation could not be loaded" :description="error.message" />
    <AppNotice v-else-if="!chosen" icon="i-lucide-messages-square" :title="stats ? 'No JSON-RPC messages' : 'Loading…'" />
    <template v-else>
      <div class="flex shrink-0 items-center gap-3 border-b border-default px-4 pb-2 text-xs text-muted">
        <USelect v-model="chosen" :items="conversations" aria-label="Conversation" size="sm" class="max-w-md min-w-0 flex-1" />
        <span v-if="page?.hasMore">The newest {{ MAX_ROWS }}</span>
      </div>
      <div class="@container overflow-y-auto pb-4">
        <TrafficScale :ticks="layout.ticks" />
        <ol aria-label="Calls in time">
          <li v-for="{ request, rpc, look, left, width, pauseMs } in layout.bars" :key="request.id">
            <TrafficPause v-if="pauseMs" :ms="pauseMs" />
            <button type="button" class="timeline-row" :aria-expanded="openId === request.id" @click="toggle(request.id)">
              <span class="flex min-w-0 items-center gap-2">
                <AppMark :look="DIRECTION_LOOKS[rpc.from === 'client' ? 'sent' : 'received']" />
                <span class="flex-1 truncate" :class="rpc.kind === 'notification' ? 'text-muted' : 'text-highlighted'" :title="titleOf(rpc)">{{ rpc.method === 'tools/call' ? rpc.tool : titleOf(rpc) }}</span>
                <AppMark v-if="look && look.color !== 'success'" :look />
              </span>
              <span class="relative timeline-bar h-2.5">
                <span class="absolute inset-y-0 min-w-1 rounded-xs" :class="look ? BAR_COLORS[look.color] : 'bg-neutral-400'" :style="{ left, width }" />
              </span>
              <span class="text-right text-muted">{{ rpc.kind === 'notification' ? '' : formatOptionalDuration(rpc.durationMs) }}</span>
            </button>
            <div v-if="openId === request.id" class="mx-4 my-1 flex max-h-[28rem] flex-col overflow-y-auto rounded-md border border-default">
              <div class="flex shrink-0 items-center gap-3 border-b border-default py-1 pr-1 pl-4 text-xs">
                <AppMark v-if="look" :look labelled />
                <span class="min-w-0 flex-1 truncate text-muted">{{ rpc.error ?? formatFullTime(request.createdAt) }}</span>
                <UButton label="Open the request" color="neutral" variant="ghost" size="xs" @click="select({ request: request.id, view: undefined })" />
              </div>
              <CallPanel :request />
            </div>
          </li>
        </ol>
      </div>
    </template>
  </AppView>
</template>
