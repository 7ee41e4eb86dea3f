<script setup lang="ts">
import type { ApiDelivery, ApiReplayed } from '#shared/api.ts'

const props = defineProps<{ endpoint: Endpoint, filter?: string }>()

const target = useTarget(props.endpoint)
const replayed = shallowRef<ApiReplayed>()
const counting = api.countMatches(props.endpoint.id, props.filter)
const { value: matches, error } = useLoaded(() => 'once', () => counting)
const { value: proxied } = useLoaded(() => 'once', () => api.countMatches(props.endpoint.id, props.filter ? `source:proxy (${props.filter})` : 'source:proxy'))

const closed = new AbortController()
onScopeDispose(() => closed.abort())

async function send(): Promise<void> {
  replayed.value = undefined
  const replay = { ...target.value, url: target.value.url || undefined }
  replayed.value = await api.replayMatches(props.endpoint.id, await counting, replay, closed.signal)
}

function describe(delivery: ApiDelivery): string {
  if (!delivery.status) return `not answered. ${delivery.error}`
  return `answered with ${delivery.status}${isCutOff(delivery) ? ', but cut off' : ''}`
}

const outcomes = computed(() => {
  const { deliveries = [], skipped = [] } = replayed.value ?? {}
  const counts = new Map<string, number>()
  const all = [...deliveries.map(describe), ...skipped.map(({ reason }) => `not sent. ${reason}`)]
  for (const outcome of all) counts.set(outcome, (counts.get(outcome) ?? 0) + 1)
  return [...counts].map(([outcome, times]) => `${countOf(times, 'request')} ${outcome}`)
})
</script>

<template>
  <AppFormDialog
    :title="matches ? `Replay ${countOf(matches.count, 'request')}` : 'Replay requests'"
    :description="`${filter ? `All that match ${filter}` : 'All of this endpoint\'s'}, one at a time and oldest first. Closing this stops the rest.`"
    action="Send"
    dismissal="Close"
    :submit="send"
  >
    <DeliveryOptions v-model="target" :endpoint has-path :has-own-urls="Boolean(proxied?.count)" />
    <AppError :message="error?.message" />
    <div v-if="replayed" role="status" class="rounded-md border border-default bg-muted px-3 py-2 text-sm wrap-anywhere">
      <p v-for="outcome in outcomes" :key="outcome" v-text="outcome" />
      <p class="mt-1 text-muted" v-text="outcomes.length > 0 ? 'Each answer is under its request\'s Deliveries.' : 'No request matches.'" />
    </div>
  </AppFormDialog>
</template>
