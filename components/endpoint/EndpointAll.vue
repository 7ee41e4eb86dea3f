<script setup lang="ts">
// The requests of all endpoints. It offers nothing that acts on many at once, which is done in an endpoint.
const { selection } = useSelection()
const { byId } = useEndpoints()
const { announce } = useLiveEvents()
const list = useRequestList(ALL_ENDPOINTS, () => selection.value.q)
const openEndpoint = computed(() => byId.value.get(selection.value.of ?? ''))

// No event names the requests that go with their endpoint.
watch(byId, (now, before) => {
  const deleted = [...before.keys()].filter(id => !now.has(id))
  for (const endpointId of deleted) announce({ type: 'cleared', endpointId })
})
</script>

<template>
  <div class="flex h-12 shrink-0 items-center gap-2 border-b border-default px-3">
    <h1 class="mr-auto shrink-0 text-sm font-semibold text-highlighted">
      All endpoints
    </h1>
    <UButton
      v-if="openEndpoint"
      :label="`Open in ${endpointTitle(openEndpoint)}`"
      :to="{ query: { endpoint: openEndpoint.id, q: selection.q, request: selection.request } }"
      icon="i-lucide-webhook"
      color="neutral"
      variant="outline"
      size="sm"
      class="min-w-0"
    />
  </div>
  <RequestPanes :list />
</template>
