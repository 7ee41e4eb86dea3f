<script setup lang="ts">
const props = defineProps<{ endpoint: Endpoint }>()

const { selection, select } = useSelection()
const isPhone = useIsPhone()
const list = useRequestList(props.endpoint.id)
const isUnused = computed(() => props.endpoint.requestCount === 0 && list.rows.value.length === 0 && !list.error.value)

// With room for a request beside the list, one is always open. Later arrivals leave it alone.
watch([() => list.rows.value[0]?.id, () => selection.value.request, isPhone], ([newest, selected]) => {
  if (newest && !selected && !isPhone.value) void select({ request: newest }, { replace: true })
})

function openNeighbourOf(id: string): void {
  const rows = list.rows.value
  const index = rows.findIndex(row => row.id === id)
  list.rows.value = rows.filter(row => row.id !== id)
  void select({ request: isPhone.value ? undefined : (rows[index + 1] ?? rows[index - 1])?.id }, { replace: true })
}
</script>

<template>
  <EndpointBar v-if="!(isPhone && selection.request)" :endpoint />
  <template v-if="isPhone">
    <RequestDetail v-if="selection.request" :id="selection.request" :endpoint-id="endpoint.id" @deleted="openNeighbourOf" />
    <EndpointWelcome v-else-if="isUnused" :endpoint />
    <RequestList v-else :list :endpoint />
  </template>
  <EndpointWelcome v-else-if="isUnused" :endpoint />
  <AppPanes v-else name="requests" :width="380" :min-width="260">
    <template #first>
      <RequestList :list :endpoint />
    </template>
    <template #second>
      <RequestDetail v-if="selection.request" :id="selection.request" :endpoint-id="endpoint.id" @deleted="openNeighbourOf" />
    </template>
  </AppPanes>
</template>
