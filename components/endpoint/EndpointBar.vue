<script setup lang="ts">
import type { DropdownMenuItem } from '@nuxt/ui'

const props = defineProps<{ endpoint: Endpoint }>()

const actions = useEndpointActions()
const menu = computed((): DropdownMenuItem[][] => [
  [
    { label: 'Rename…', icon: 'i-lucide-pencil', onSelect: () => void actions.rename(props.endpoint) },
    { label: 'Ingest a raw request…', icon: 'i-lucide-file-input', onSelect: () => void actions.ingest(props.endpoint) },
  ],
  [
    { label: 'Delete all requests…', icon: 'i-lucide-eraser', disabled: props.endpoint.requestCount === 0, onSelect: () => void actions.clear(props.endpoint) },
    { label: 'Delete endpoint…', icon: 'i-lucide-trash-2', color: 'error', onSelect: () => void actions.remove(props.endpoint) },
  ],
])
</script>

<template>
  <div class="flex min-h-12 shrink-0 flex-wrap items-center gap-x-2 gap-y-1.5 border-b border-default px-3 py-2">
    <h1 class="min-w-0 truncate pr-1 text-sm font-semibold text-highlighted max-[899px]:flex-1 min-[900px]:max-w-56">
      {{ endpointTitle(endpoint) }}
    </h1>
    <div class="flex min-w-0 items-center rounded-md border border-default bg-muted pl-2.5 max-[899px]:order-last max-[899px]:w-full min-[900px]:mr-auto min-[900px]:max-w-[55%]">
      <code data-testid="capture-url" class="flex-1 truncate font-mono text-xs select-all">{{ endpoint.payloadUrl }}</code>
      <AppCopyButton :text="endpoint.payloadUrl" what="capture URL" />
    </div>
    <AppIconButton icon="i-lucide-send" label="Send a test" @click="actions.sendTest(endpoint)" />
    <UButton icon="i-lucide-reply" color="neutral" variant="outline" size="sm" @click="actions.editResponse(endpoint)">
      Response
      <span class="font-mono" :class="statusColor(endpoint.responseEnabled ? endpoint.responseStatus : 200)">{{ endpoint.responseEnabled ? endpoint.responseStatus : 200 }}</span>
    </UButton>
    <UDropdownMenu :items="menu" :modal="false" :content="{ align: 'end' }">
      <UButton icon="i-lucide-ellipsis" aria-label="Endpoint actions" color="neutral" variant="ghost" size="sm" />
    </UDropdownMenu>
  </div>
</template>
