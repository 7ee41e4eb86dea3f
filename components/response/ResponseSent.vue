<script setup lang="ts">
const props = defineProps<{ request: CapturedRequest }>()

const SOURCES = { handshake: 'as the provider\'s handshake', signature: 'because signatures are enforced', target: 'by the target' }

const source = computed(() => {
  const { by, rule } = props.request.response ?? {}
  if (props.request.hold) return `${by === 'target' ? `${SOURCES.target}, ` : ''}by way of the rule “${rule}”,`
  if (by === 'rule') return `by the rule “${rule}”`
  return [by && SOURCES[by], rule && `${by ? 'and ' : ''}rewritten by the rule “${rule}”`].filter(Boolean).join(' ')
})

const absence = computed(() => {
  if (props.request.hold?.state === 'held') return 'It is held, and its sender is waiting.'
  if (props.request.source === 'stdio' || props.request.rpc?.carrier) return 'This message was not an HTTP request, and no result has come for it.'
  if (props.request.source === 'ingest') return 'This request was not sent here, so nobody was answered.'
  return props.request.outcome === 'complete' ? 'The answer is still to come, from a target or after a delay, or the server stopped first.' : 'The sender left before it could be answered.'
})
</script>

<template>
  <template v-if="request.response">
    <p class="px-4 py-3 text-sm wrap-anywhere text-muted">
      <template v-if="request.response.status">
        Answered with <span class="font-mono font-bold" :class="statusColor(request.response.status, request.response.cutOff)">{{ request.response.status }}</span>
      </template>
      <span v-else class="font-bold text-error">Dropped</span>
      {{ source }}{{ request.response.cutOff ? ' and cut off' : '' }} after {{ formatDuration(request.response.durationMs) }}
    </p>
    <BodyNote v-if="request.response.error && request.source !== 'proxy' && !request.response.cutOff" :text="request.response.error" class="border-t" />
    <FieldTable v-if="request.response.rawHeaders.length > 0" label="Response headers" :fields="request.response.rawHeaders" are-bytes />
    <FieldTable v-if="request.response.trailers" label="Response trailers" :fields="request.response.trailers" are-bytes titled />
    <BodyPanel v-if="request.response.contentLength > 0" :url="requestUrl(request, '/response/body')" :size="request.response.contentLength" class="min-h-64 border-t border-default" />
  </template>
  <AppNotice v-else icon="i-lucide-circle-slash" title="No response" :description="absence" />
</template>
