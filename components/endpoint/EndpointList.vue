<script setup lang="ts">
const LINK_CLASS = [
  'flex items-center gap-2 rounded-md px-2 py-1.5 text-sm hover:bg-elevated',
  '-outline-offset-2 outline-primary focus-visible:outline-2',
  'aria-[current=page]:bg-primary/10 aria-[current=page]:font-medium aria-[current=page]:text-primary',
]

const { endpoints, current, showsAll, hasSeveral, create } = useEndpoints()
const { selection } = useSelection()
const { unread } = useUnread()
const attempt = useAttempt()
const compact = new Intl.NumberFormat(undefined, { notation: 'compact' })
</script>

<template>
  <nav aria-label="Endpoints" class="flex min-h-0 flex-1 flex-col bg-muted dark:bg-neutral-950/40">
    <div class="flex h-12 shrink-0 items-center justify-between pr-2 pl-4">
      <h2 class="section-title">
        Endpoints
      </h2>
      <AppIconButton icon="i-lucide-plus" label="New endpoint" @click="attempt('No endpoint was created', create)" />
    </div>
    <NuxtLink
      v-if="hasSeveral || showsAll"
      :to="{ query: { endpoint: ALL_ENDPOINTS, compare: selection.compare } }"
      :aria-current="showsAll ? 'page' : 'false'"
      :class="LINK_CLASS"
      class="mx-2 mb-0.5 shrink-0"
    >
      <UIcon name="i-lucide-layers" class="size-4 shrink-0" />
      <span class="truncate">All endpoints</span>
    </NuxtLink>
    <ul class="flex flex-col gap-0.5 overflow-y-auto px-2 pb-2">
      <li v-for="endpoint in endpoints" :key="endpoint.id">
        <NuxtLink
          :to="{ query: { endpoint: endpoint.id, compare: selection.compare } }"
          :aria-current="endpoint.id === current?.id ? 'page' : 'false'"
          :class="LINK_CLASS"
        >
          <span class="flex-1 truncate" :class="{ 'font-mono text-[13px]': !endpoint.name }">{{ endpointTitle(endpoint) }}</span>
          <UBadge v-if="unread.get(endpoint.id)" :label="`${compact.format(unread.get(endpoint.id) ?? 0)} new`" size="sm" class="rounded-full" />
          <span v-else class="text-xs font-normal text-muted tabular-nums" :title="countOf(endpoint.requestCount, 'request')">{{ compact.format(endpoint.requestCount) }}</span>
        </NuxtLink>
      </li>
    </ul>
  </nav>
</template>
