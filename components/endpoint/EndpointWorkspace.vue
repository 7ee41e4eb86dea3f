<script setup lang="ts">
import { createReusableTemplate } from '@vueuse/core'

const props = defineProps<{ endpoint: Endpoint }>()

const { selection, select } = useSelection()
const isPhone = useIsPhone()
const list = useRequestList(props.endpoint.id, () => selection.value.q)
const isUnused = computed(() => props.endpoint.requestCount === 0 && list.rows.value.length === 0 && !list.error.value && !selection.value.q)
const isDetailOpen = computed(() => Boolean(selection.value.view ?? selection.value.request))
const showsBars = computed(() => isUnused.value || !(isPhone.value && isDetailOpen.value))
const [DefineDetail, Detail] = createReusableTemplate()

// With room for a request beside the list, one is always open. Later arrivals leave it alone.
watch([() => list.rows.value[0]?.id, () => selection.value.request, isPhone], ([newest, selected]) => {
  const isCurrent = [props.endpoint.id, props.endpoint.friendlyId].includes(selection.value.endpoint ?? '')
  if (newest && !selected && !isPhone.value && isCurrent) void select({ request: newest }, { replace: true })
}, { flush: 'post' })

// A new filter leaves the open request alone, unless it turns out not to match.
let isFilterNew = false
watch(() => selection.value.q, q => isFilterNew = Boolean(q))
watch(list.isLoading, (isLoading) => {
  if (isLoading || !isFilterNew) return
  isFilterNew = false
  const isRuledOut = !list.error.value && !list.hasOlder.value && !list.rows.value.some(({ id }) => id === selection.value.request)
  if (isRuledOut) void select({ request: undefined }, { replace: true })
})

function openNeighbourOf(id: string): void {
  const rows = list.rows.value
  const index = rows.findIndex(row => row.id === id)
  list.rows.value = rows.filter(row => row.id !== id)
  void select({ request: isPhone.value ? undefined : (rows[index + 1] ?? rows[index - 1])?.id }, { replace: true })
}
</script>

<template>
  <DefineDetail>
    <LazyTrafficWaterfall v-if="selection.view === 'waterfall'" :rows="list.rows.value" />
    <LazyCallTimeline v-else-if="selection.view === 'conversations'" :endpoint />
    <LazyCallTools v-else-if="selection.view === 'tools'" :endpoint />
    <LazyOverviewPanel v-else-if="selection.view" :endpoint />
    <RequestDetail v-else-if="selection.request" :id="selection.request" :endpoint-id="endpoint.id" :recall="list.recall" @deleting="openNeighbourOf" />
  </DefineDetail>

  <EndpointDropZone :endpoint />
  <EndpointBar v-show="showsBars" :endpoint />
  <ForwardStatus v-if="endpoint.forward && showsBars" :endpoint :forward="endpoint.forward" />
  <LazyAlertStatus v-if="showsBars && (endpoint.alerts.length > 0 || list.hasCalls.value)" :endpoint />
  <EndpointWelcome v-if="isUnused" :endpoint />
  <!-- The list stays under the request, so that going back finds it where it was. -->
  <div v-else-if="isPhone" class="relative flex min-h-0 flex-1 flex-col">
    <RequestList :list :endpoint :class="{ invisible: isDetailOpen }" />
    <div v-if="isDetailOpen" class="absolute inset-0 flex flex-col">
      <Detail />
    </div>
  </div>
  <AppPanes v-else name="requests" :width="380" :min-width="260">
    <template #first>
      <RequestList :list :endpoint />
    </template>
    <template #second>
      <Detail />
    </template>
  </AppPanes>
</template>
