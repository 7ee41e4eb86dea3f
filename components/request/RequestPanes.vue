<script setup lang="ts">
import { createReusableTemplate } from '@vueuse/core'

/** The list and what is open beside it. Without an endpoint, the list has the requests of all. */
const props = defineProps<{ list: RequestList, endpoint?: Endpoint }>()

const { rows, isLoading, error, hasOlder, recall } = props.list
const { selection, select } = useSelection()
const { current, showsAll } = useEndpoints()
const isPhone = useIsPhone()
const openEndpointId = computed(() => props.endpoint?.id ?? selection.value.of)
const view = computed(() => props.endpoint && selection.value.view)
const isDetailOpen = computed(() => Boolean(view.value ?? (openEndpointId.value && selection.value.request)))
const [DefineDetail, Detail] = createReusableTemplate()

function replaceOpen(row: RequestRow | undefined): void {
  void select({ request: row?.id, of: row?.endpointId }, { replace: true })
}

// With room for a request beside the list, one is always open. Later arrivals leave it alone.
watch([() => rows.value[0], () => selection.value.request, isPhone], ([newest, selected]) => {
  const isCurrent = props.endpoint ? current.value?.id === props.endpoint.id : showsAll.value
  if (newest && !selected && !isPhone.value && isCurrent) replaceOpen(newest)
}, { flush: 'post', immediate: true })

// A new filter leaves the open request alone, unless it turns out not to match.
let isFilterNew = false
watch(() => selection.value.q, q => isFilterNew = Boolean(q))
watch(isLoading, () => {
  if (isLoading.value || !isFilterNew) return
  isFilterNew = false
  const isRuledOut = !error.value && !hasOlder.value && !rows.value.some(({ id }) => id === selection.value.request)
  if (isRuledOut) replaceOpen(undefined)
})

function openNeighbourOf(id: string): void {
  const listed = rows.value
  const index = listed.findIndex(row => row.id === id)
  rows.value = listed.filter(row => row.id !== id)
  replaceOpen(isPhone.value ? undefined : listed[index + 1] ?? listed[index - 1])
}
</script>

<template>
  <DefineDetail>
    <template v-if="endpoint && view">
      <LazyTrafficWaterfall v-if="view === 'waterfall'" :rows />
      <LazyCallTimeline v-else-if="view === 'conversations'" :endpoint />
      <LazyCallTools v-else-if="view === 'tools'" :endpoint />
      <LazyOverviewPanel v-else :endpoint />
    </template>
    <RequestDetail
      v-else-if="selection.request && openEndpointId"
      :id="selection.request"
      :endpoint-id="openEndpointId"
      :recall
      @deleting="openNeighbourOf"
    />
  </DefineDetail>

  <!-- The list stays under the request, so that going back finds it where it was. -->
  <div v-if="isPhone" class="relative flex min-h-0 flex-1 flex-col">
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
