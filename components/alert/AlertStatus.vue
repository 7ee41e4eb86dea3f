<script setup lang="ts">
import { describeFiring } from '#shared/alerts.ts'

const props = defineProps<{ endpoint: Endpoint }>()

const REFRESH_GAP_MS = 1000

/** An alert that is older than this is left to the list in the dialog. */
const SHOWN_MS = 3_600_000

const { select } = useSelection()
const actions = useEndpointActions()
const { value: health, reload } = useLoaded(() => 'once', signal => api.health(props.endpoint.id, signal))
useEndpointTraffic(props.endpoint.id, coalesce(reload, REFRESH_GAP_MS))

const latest = computed(() => health.value?.alerts.find(({ firedAt }) => serverNow() - Date.parse(firedAt) < SHOWN_MS))
</script>

<template>
  <div role="group" aria-label="Health" class="flex h-8 shrink-0 items-center gap-3 border-b border-default bg-muted pr-2 pl-3 text-xs text-muted">
    <button v-if="health?.state" type="button" title="Open the overview" class="font-medium hover:underline" @click="select({ view: 'overview' })">
      <AppMark :look="HEALTH_LOOKS[health.state]" labelled />
    </button>
    <span class="min-w-0 flex-1 truncate" :class="{ 'text-error': latest }">{{ latest ? `${formatShortTime(latest.firedAt)} ${describeFiring(latest)}` : health?.state ? '' : 'No call has finished yet' }}</span>
    <UButton :label="endpoint.alerts.length > 0 ? countOf(endpoint.alerts.length, 'alert') : 'Add an alert'" color="neutral" variant="link" size="xs" class="px-1" @click="actions.editAlerts(endpoint)" />
  </div>
</template>
