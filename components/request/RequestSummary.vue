<script setup lang="ts">
import { LazyRequestNoteDialog } from '#components'
import { SNIPPET_FORMATS } from '#shared/api.ts'
import { formatBytes } from '#shared/format.ts'
import { firstHeader, headerText } from '#shared/headers.ts'
import { isQuirk, QUIRKS } from '#shared/quirks.ts'
import { isPseudoMethod } from '#shared/rpc.ts'

const props = defineProps<{ request: CapturedRequest }>()
const emit = defineEmits<{ deleting: [id: string] }>()

const flaw = computed(() => {
  const { outcome, source, originalLength, contentLength, response } = props.request
  if (outcome === 'malformed') return `It was refused as malformed. ${response?.error ?? ''} All that came after its headers is shown as its body.`
  if (outcome === 'aborted') return `The upload ${source === 'proxy' ? 'is still going on, or ' : ''}broke off before the body was complete. What is stored is shown.`
  if (originalLength) return `All ${formatBytes(originalLength)} of the body were passed on, but only the first ${formatBytes(contentLength)} are stored.`
  if (outcome === 'too-large' && contentLength > 0) return `All of the body was passed on, but only the first ${formatBytes(contentLength)} that it unpacks to are stored.`
  return outcome === 'too-large' ? 'The body was over the size limit, so the request was refused with 413. Only its headers were kept.' : undefined
})

const quirks = computed(() => props.request.quirks.map(name => isQuirk(name) ? QUIRKS[name] : name))

const call = computed(() => callLook({ rpc: props.request.rpc }))

const { select } = useSelection()
const isPhone = useIsPhone()
const open = useDialog()
const tab = useRequestTab()
const actions = useRequestActions(() => props.request, id => emit('deleting', id))

const copies = SNIPPET_FORMATS.map((format): Command => ({ label: `Copy as ${SNIPPET_NAMES[format]}`, icon: 'i-lucide-copy', keys: format === 'curl' ? ['c'] : undefined, run: () => actions.copyAs(format) }))
const downloads = computed(() => {
  const { request } = props
  const offered = (label: string, url: string): Command => ({ label, icon: 'i-lucide-download', run: () => download(url) })
  return [
    offered('Download the raw request (.http)', requestUrl(request, '/raw', { download: 1 })),
    ...request.contentLength > 0 ? [offered('Download the body, as sent', requestUrl(request, '/body/download'))] : [],
    ...firstHeader(request.rawHeaders, 'content-encoding') ? [offered('Download the body, decompressed', requestUrl(request, '/body/download', { decoded: 1 }))] : [],
  ]
})
const others = computed((): Command[] => [
  { label: props.request.note ? 'Edit the note…' : 'Add a note…', icon: 'i-lucide-sticky-note', keys: ['a'], run: () => open(LazyRequestNoteDialog, { request: props.request }) },
  { label: 'Compare with another request', icon: 'i-lucide-git-compare-arrows', keys: ['d'], run: actions.compare },
  { label: 'Delete the request…', icon: 'i-lucide-trash-2', keys: ['x'], run: actions.remove },
])

useCommands(() => [
  { label: 'Replay the request…', icon: 'i-lucide-repeat', keys: ['s'], run: actions.replay },
  ...copies,
  { label: 'Pin or unpin the request', icon: 'i-lucide-pin', keys: ['p'], run: actions.togglePin },
  ...others.value,
  ...downloads.value,
])
</script>

<template>
  <div class="flex shrink-0 flex-col gap-1 pt-2.5 pr-2 pb-1 pl-4">
    <div class="flex items-start gap-0.5" :class="{ 'flex-wrap': isPhone }">
      <UButton v-if="isPhone" icon="i-lucide-arrow-left" label="Requests" aria-label="Back to the requests" color="neutral" variant="ghost" size="sm" class="mr-auto -ml-2.5" @click="select({ request: undefined })" />
      <h2 class="line-clamp-3 min-w-0 pt-1 font-mono text-sm wrap-anywhere text-highlighted" :class="isPhone ? 'order-last w-full' : 'flex-1'">
        <span class="font-bold" :class="methodColor(request.method)">{{ request.method }}</span>
        {{ headerText(request.url) }}
      </h2>
      <AppIconButton icon="i-lucide-pin" :label="request.pinned ? 'Unpin' : 'Pin'" :color="request.pinned ? 'primary' : 'neutral'" :variant="request.pinned ? 'soft' : 'ghost'" @click="actions.togglePin" />
      <AppIconButton icon="i-lucide-repeat" label="Replay" @click="actions.replay" />
      <AppMenu label="Copy as" icon="i-lucide-terminal" labelled :commands="copies" />
      <AppMenu label="Download" icon="i-lucide-download" :commands="downloads" />
      <AppMenu label="Request actions" :commands="others" />
    </div>
    <p class="flex flex-wrap gap-x-3 text-xs text-muted">
      <span v-if="request.label" class="font-medium text-default">{{ request.label }}</span>
      <time :datetime="request.createdAt">{{ formatFullTime(request.createdAt) }}</time>
      <span>from {{ request.remoteIp }}<template v-if="request.clientIp !== request.remoteIp"> via {{ request.clientIp }}</template></span>
      <span v-if="!isPseudoMethod(request.method)">HTTP/{{ request.httpVersion }}</span>
      <span>{{ formatBytes(request.contentLength) }}</span>
      <span v-if="request.source === 'ingest' && request.method !== 'CALL'">{{ request.composed ? 'composed' : 'imported' }}</span>
      <span v-if="request.source === 'proxy'">through the proxy</span>
      <template v-if="request.rpc">
        <span v-if="request.rpc.client">{{ request.rpc.client }}</span>
        <span v-if="request.rpc.protocolVersion">MCP {{ request.rpc.protocolVersion }}</span>
        <span v-if="request.rpc.durationMs !== undefined">{{ formatDuration(request.rpc.durationMs) }}</span>
        <AppMark v-if="call && (request.hold?.state ?? 'approved') === 'approved'" :look="call" labelled />
        <button v-for="(id, label) in { 'Its other half': request.rpc.pair, 'Its stream': request.rpc.carrier }" v-show="id" :key="label" type="button" class="underline" @click="select({ request: id })" v-text="label" />
      </template>
      <AppMark v-if="request.hold" :look="holdLook(request.hold)" labelled />
      <span v-if="request.redacted" title="This is not as it was sent. A replay sends the masks." class="flex items-center gap-1"><UIcon name="i-lucide-eye-off" class="size-3.5" />Credentials masked</span>
      <button v-if="request.signature" type="button" class="hover:underline" @click="tab = 'signature'">
        <AppMark :look="VERDICT_LOOKS[request.signature.status]" labelled />
      </button>
      <button v-if="request.mirror" type="button" class="hover:underline" @click="tab = 'deliveries'">
        <AppMark :look="MIRROR_LOOKS[request.mirror.state]" labelled />
      </button>
    </p>
    <p v-if="request.note" class="mt-1 mr-2 line-clamp-4 rounded-md bg-elevated px-2.5 py-1.5 text-sm wrap-anywhere whitespace-pre-wrap" v-text="request.note" />
    <LazyHoldButtons v-if="request.hold?.state === 'held'" :key="request.id" :request class="mt-1 mr-2 rounded-md border border-warning/40 py-1.5 pr-1.5 pl-3" />
    <UAlert v-if="request.rpc?.error" color="error" variant="subtle" icon="i-lucide-circle-x" :description="request.rpc.error" class="mt-1 mr-2 w-auto p-2.5 wrap-anywhere" />
    <UAlert
      v-else-if="request.response?.cutOff"
      color="error"
      variant="subtle"
      icon="i-lucide-circle-x"
      :description="`The answer began with ${request.response.status}, but was cut off. ${request.response.error}`"
      class="mt-1 mr-2 w-auto p-2.5"
    />
    <UAlert v-else-if="request.source === 'proxy' && request.response?.error && request.outcome !== 'malformed'" color="warning" variant="subtle" icon="i-lucide-triangle-alert" :description="request.response.error" class="mt-1 mr-2 w-auto p-2.5" />
    <UAlert v-if="flaw" color="warning" variant="subtle" icon="i-lucide-triangle-alert" :description="flaw" class="mt-1 mr-2 w-auto p-2.5" />
    <UAlert v-if="quirks.length > 0" color="neutral" variant="subtle" icon="i-lucide-info" title="Other servers may refuse this request" class="mt-1 mr-2 w-auto p-2.5">
      <template #description>
        <!-- It scrolls, so that a long list leaves room for the tabs. -->
        <ul aria-label="Quirks" tabindex="0" class="max-h-28 list-disc overflow-y-auto pl-4 text-xs/5">
          <li v-for="quirk in quirks" :key="quirk" v-text="quirk" />
        </ul>
      </template>
    </UAlert>
  </div>
</template>
