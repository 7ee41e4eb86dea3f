<script setup lang="ts">
const props = defineProps<{ id: string, endpointId: string, recall: RequestList['recall'] }>()
const emit = defineEmits<{ deleting: [id: string] }>()

const { selection, select } = useSelection()
const isPhone = useIsPhone()
const { value: loaded, error, isLoading, reload } = useLoaded(() => props.id, signal => api.request({ id: props.id, endpointId: props.endpointId }, signal))

// The list's copy stands in while it loads, so that stepping through the list does not flicker.
const request = computed(() => loaded.value ?? props.recall(props.id))
const isGone = computed(() => error.value instanceof ApiError && error.value.status === 404)

useLiveEvents().onEvent((event) => {
  if (event.type === 'updated' && event.request.id === props.id) {
    loaded.value = event.request
    // The load that is on its way may have been read before this change.
    if (isLoading.value) void reload()
  }
  const concernsThis = (event.type === 'deleted' && event.requestId === props.id) || (event.type === 'cleared' && event.endpointId === props.endpointId)
  if (concernsThis || event.type === 'connected') void reload()
})
</script>

<template>
  <section aria-label="Request" class="flex min-h-0 flex-1 flex-col">
    <AppNotice v-if="isGone" icon="i-lucide-file-x" title="This request is gone" description="It was deleted, or it expired or was evicted.">
      <UButton :label="isPhone ? 'Back to the list' : 'Open the newest'" color="neutral" variant="outline" @click="select({ request: undefined })" />
    </AppNotice>
    <AppNotice v-else-if="error" icon="i-lucide-circle-alert" title="The request could not be loaded" :description="error.message">
      <UButton label="Try again" color="neutral" variant="outline" @click="reload" />
    </AppNotice>
    <template v-else-if="request">
      <RequestSummary :request @deleting="emit('deleting', $event)" />
      <RequestCompare v-if="selection.compare" :request :other="selection.compare" />
      <RequestTabs v-if="!selection.compare || selection.compare.endsWith(request.id)" :request />
    </template>
    <BodyLoading v-else />
  </section>
</template>
