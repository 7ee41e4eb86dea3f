<script setup lang="ts">
const props = defineProps<{ endpoint: Endpoint }>()

const { selection } = useSelection()
const isPhone = useIsPhone()
const list = useRequestList(props.endpoint.id, () => selection.value.q)
const isUnused = computed(() => props.endpoint.requestCount === 0 && list.rows.value.length === 0 && !list.error.value && !selection.value.q)
const isDetailOpen = computed(() => Boolean(selection.value.view ?? selection.value.request))
const showsBars = computed(() => isUnused.value || !(isPhone.value && isDetailOpen.value))
</script>

<template>
  <EndpointDropZone :endpoint />
  <EndpointBar v-show="showsBars" :endpoint />
  <ForwardStatus v-if="endpoint.forward && showsBars" :endpoint :forward="endpoint.forward" />
  <LazyAlertStatus v-if="showsBars && (endpoint.alerts.length > 0 || list.hasCalls.value)" :endpoint />
  <EndpointWelcome v-if="isUnused" :endpoint />
  <RequestPanes v-else :list :endpoint />
</template>
