<script setup lang="ts">
import type { TabsItem } from '@nuxt/ui'
import { headerText } from '#shared/headers.ts'
import { hasStrayEscapes, parseCookies, parseFields, splitTarget } from '#shared/request-target.ts'
import { openedWebSocket } from '#shared/traffic.ts'

const props = defineProps<{ request: CapturedRequest }>()

const encodedQuery = computed(() => headerText(splitTarget(props.request).query))
const query = computed(() => parseFields(encodedQuery.value))
const cookies = computed(() => parseCookies(props.request.rawHeaders))
const isWebSocket = computed(() => openedWebSocket(props.request))
const isCall = computed(() => props.request.rpc?.kind === 'request' || props.request.rpc?.kind === 'batch')
const tabs = computed((): TabsItem[] => [
  { value: 'body', slot: 'body', label: isWebSocket.value ? 'Messages' : isCall.value ? 'Call' : 'Body', badge: props.request.messageCount },
  { value: 'headers', slot: 'headers', label: 'Headers', badge: props.request.rawHeaders.length },
  { value: 'query', slot: 'query', label: 'Query', badge: query.value.length || undefined },
  { value: 'cookies', slot: 'cookies', label: 'Cookies', badge: cookies.value.length || undefined },
  { value: 'raw', slot: 'raw', label: 'Raw' },
  { value: 'response', slot: 'response', label: 'Response' },
  { value: 'signature', slot: 'signature', label: 'Signature' },
  { value: 'deliveries', slot: 'deliveries', label: 'Deliveries', badge: props.request.deliveryCount || undefined },
  ...props.request.response?.timings ? [{ value: 'timing', slot: 'timing', label: 'Timing' }] : [],
])

const chosen = useRequestTab()
// Whoever opens a proxied GET has come for what it fetched.
const wanted = computed(() => chosen.value ?? (props.request.source === 'proxy' && props.request.contentLength === 0 && !isWebSocket.value ? 'response' : 'body'))
const tab = computed({ get: () => tabs.value.some(({ value }) => value === wanted.value) ? wanted.value : 'response', set: value => chosen.value = value })

useCommands(() => tabs.value.map(({ label, value }, index) => ({ label: `Show the ${label} tab`, icon: 'i-lucide-panel-top', keys: [String(index + 1)], run: () => tab.value = String(value) })))
</script>

<template>
  <UTabs
    v-model="tab"
    :items="tabs"
    variant="link"
    size="sm"
    class="min-h-0 flex-1 gap-0"
    :ui="{ list: 'shrink-0 overflow-x-auto overflow-y-hidden px-2 mb-0', indicator: 'bottom-0', trigger: 'shrink-0 max-sm:gap-1 max-sm:px-1.5', content: 'flex min-h-0 flex-1 flex-col overflow-y-auto rounded-none' }"
  >
    <template #body>
      <LazyTrafficMessages v-if="isWebSocket" :key="request.id" :request />
      <LazyCallPanel v-else-if="isCall" :request is-filterable />
      <BodyPanel v-else :url="requestUrl(request, '/body')" :size="request.contentLength" :parts-url="requestUrl(request, '/parts')" is-filterable />
    </template>
    <template #headers>
      <FieldTable label="Headers" :fields="request.rawHeaders" filter-field="header" are-bytes />
      <FieldTable v-if="request.trailers.length > 0" label="Trailers" :fields="request.trailers" are-bytes titled />
    </template>
    <template #query>
      <FieldLatin1Note v-if="hasStrayEscapes(encodedQuery)" />
      <FieldTable v-if="query.length > 0" label="Query parameters" :fields="query" filter-field="query" />
      <AppNotice v-else icon="i-lucide-circle-slash" title="No query parameters" />
    </template>
    <template #cookies>
      <FieldTable v-if="cookies.length > 0" label="Cookies" :fields="cookies" />
      <AppNotice v-else icon="i-lucide-circle-slash" title="No cookies" />
    </template>
    <template #raw>
      <RequestRaw :request />
    </template>
    <template #response>
      <ResponseSent :request />
    </template>
    <template #signature>
      <SignatureReport :request />
    </template>
    <template #deliveries>
      <DeliveryList :request />
    </template>
    <template #timing>
      <TrafficTiming v-if="request.response?.timings" :response="request.response" :timings="request.response.timings" />
    </template>
  </UTabs>
</template>
