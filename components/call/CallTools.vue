<script setup lang="ts">
import type { ApiToolList } from '#shared/rpc.ts'

const props = defineProps<{ endpoint: Endpoint }>()

const REFRESH_GAP_MS = 1000
const CHANGE_COLORS = { added: 'success', removed: 'error', changed: 'warning' } as const

const { value: lists, error, reload } = useLoaded(() => 'once', signal => api.toolLists(props.endpoint.id, signal))
const refresh = coalesce(reload, REFRESH_GAP_MS)
useEndpointTraffic(props.endpoint.id, request => (!request || request.rpc?.method === 'tools/list') && refresh())

const openTool = ref<string>()

/** What the latest change of the list did to this tool, if anything. */
function badgeOf(name: string, [latest]: ApiToolList['history']): object | undefined {
  const change = latest?.changes.find(changed => changed.name === name)?.change
  return change && { label: change, color: CHANGE_COLORS[change] }
}
</script>

<template>
  <AppView title="Tool list" is-unfiltered>
    <AppNotice v-if="error" icon="i-lucide-circle-alert" title="The tools could not be loaded" :description="error.message" />
    <AppNotice v-else-if="!lists?.length" icon="i-lucide-wrench" :title="lists ? 'No client has listed the tools yet' : 'Loading…'" />
    <div v-else class="flex flex-col gap-6 overflow-y-auto px-4 pb-6">
      <template v-for="{ server, seenAt, tools, history } in lists" :key="server">
        <section v-for="{ changedAt, requestId, changes } in history" :key="requestId" :aria-label="`Changes at ${formatShortTime(changedAt)}`" class="flex flex-col gap-2">
          <h3 class="section-title">
            Changed at {{ formatShortTime(changedAt) }}<span v-if="lists.length > 1" class="normal-case">, on {{ server }}</span>
          </h3>
          <div v-for="{ name, change, fields, before, after } in changes" :key="name" class="overflow-hidden rounded-md border border-default">
            <p class="flex flex-wrap items-center gap-2 border-b border-default bg-muted px-3 py-1.5 text-xs text-muted">
              <span class="font-mono text-[13px] wrap-anywhere text-highlighted">{{ name }}</span>
              <UBadge :label="change" :color="CHANGE_COLORS[change]" variant="outline" size="sm" />
              {{ fields.join(', ') }}
            </p>
            <LazyCodeDiff :before="revealed(before ?? '')" :after="revealed(after ?? '')" :label="name" is-unified />
          </div>
        </section>
        <section aria-label="Tools" class="order-first flex flex-col">
          <h3 class="pb-2 section-title">
            {{ countOf(tools.length, 'tool') }}<span v-if="server !== '/'" class="normal-case"> of {{ server }}</span>, as seen at {{ formatShortTime(seenAt) }}
          </h3>
          <div v-for="{ name, description, definition } in tools" :key="name" class="border-t border-default">
            <button type="button" :aria-expanded="openTool === definition" class="flex w-full items-center gap-3 py-1.5 text-left hover:bg-muted" @click="openTool = openTool === definition ? undefined : definition">
              <span class="max-w-[60%] shrink-0 truncate font-mono text-[13px] text-highlighted">{{ name }}</span>
              <span class="flex-1 truncate text-xs text-muted">{{ description }}</span>
              <UBadge v-if="badgeOf(name, history)" v-bind="badgeOf(name, history)" variant="outline" size="sm" />
            </button>
            <div v-if="openTool === definition" class="flex max-h-96 flex-col">
              <LazyCodeView :text="revealed(definition)" language="json" :label="name" />
            </div>
          </div>
        </section>
      </template>
    </div>
  </AppView>
</template>
