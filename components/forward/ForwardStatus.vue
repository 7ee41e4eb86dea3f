<script setup lang="ts">
import type { Forward } from '#shared/endpoint-settings.ts'

const props = defineProps<{ endpoint: Endpoint, forward: Forward }>()

const REFRESH_GAP_MS = 500

const { select } = useSelection()
const attempt = useAttempt()
const { value: queue, reload } = useLoaded(() => props.forward.mode, async signal => props.forward.mode === 'mirror' ? api.mirrorQueue(props.endpoint.id, signal) : undefined)
useLiveEvents().onEvent(coalesce(reload, REFRESH_GAP_MS))
</script>

<template>
  <div role="group" aria-label="Forwarding" class="flex h-8 shrink-0 items-center gap-1.5 border-b border-default bg-muted pr-2 pl-3 text-xs text-muted">
    <UIcon name="i-lucide-forward" class="size-3.5 shrink-0" />
    <span class="min-w-0 flex-1 truncate">{{ forward.mode === 'mirror' ? 'Mirroring' : 'Proxying' }} to <span class="font-mono text-default">{{ forward.url }}</span></span>
    <template v-if="queue && queue.queued + queue.failed > 0">
      <UButton v-if="queue.queued > 0" :label="`${queue.queued.toLocaleString()} waiting`" color="warning" variant="link" size="xs" class="px-1" @click="select({ q: 'mirror:queued' })" />
      <UButton v-if="queue.failed > 0" :label="`${queue.failed.toLocaleString()} given up`" color="error" variant="link" size="xs" class="px-1" @click="select({ q: 'mirror:failed' })" />
      <UButton label="Retry all" color="neutral" variant="outline" size="xs" @click="attempt('Nothing was retried', () => api.retryAll(endpoint.id))" />
    </template>
  </div>
</template>
