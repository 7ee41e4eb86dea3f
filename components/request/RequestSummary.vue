<script setup lang="ts">
import type { DropdownMenuItem } from '@nuxt/ui'
import { formatBytes } from '#shared/format.ts'
import { headerText } from '#shared/headers.ts'

const props = defineProps<{ request: CapturedRequest }>()
const emit = defineEmits<{ deleted: [id: string] }>()

const OUTCOMES = {
  'aborted': 'The upload broke off before the body was complete. What arrived is shown.',
  'too-large': 'The body was over the size limit, so the request was refused with 413. Only its headers were kept.',
}

const { select } = useSelection()
const isPhone = useIsPhone()
const attempt = useAttempt()
const confirm = useConfirm()

const downloads = computed((): DropdownMenuItem[] => [
  { label: 'Raw request (.http)', href: requestUrl(props.request, '/raw', { download: 1 }) },
  ...props.request.contentLength > 0 ? [{ label: 'Body, as sent', href: requestUrl(props.request, '/body/download') }] : [],
  ...props.request.rawHeaders.some(([name]) => /^content-encoding$/i.test(name)) ? [{ label: 'Body, decompressed', href: requestUrl(props.request, '/body/download', { decoded: 1 }) }] : [],
].map(item => ({ ...item, external: true, download: '' })))

async function remove(): Promise<void> {
  const { request } = props
  if (!await confirm({ title: 'Delete this request?', description: 'It cannot be brought back.', action: 'Delete request' })) return
  await attempt('The request was not deleted', () => api.deleteRequest(request).then(() => emit('deleted', request.id)))
}
</script>

<template>
  <div class="flex shrink-0 flex-col gap-1 px-4 pt-3 pb-1">
    <div class="flex items-start gap-1">
      <AppIconButton v-if="isPhone" icon="i-lucide-arrow-left" label="Back to the list" class="-ml-2" @click="select({ request: undefined })" />
      <h2 class="line-clamp-3 min-w-0 flex-1 pt-1 font-mono text-sm wrap-anywhere text-highlighted">
        <span class="font-bold" :class="methodColor(request.method)">{{ request.method }}</span>
        {{ headerText(request.url) }}
      </h2>
      <UDropdownMenu :items="downloads" :modal="false" :content="{ align: 'end' }">
        <UButton icon="i-lucide-download" :label="isPhone ? undefined : 'Download'" aria-label="Download" color="neutral" variant="ghost" size="sm" />
      </UDropdownMenu>
      <AppIconButton icon="i-lucide-trash-2" label="Delete request" @click="remove" />
    </div>
    <p class="flex flex-wrap gap-x-3 text-xs text-muted">
      <time :datetime="request.createdAt">{{ formatFullTime(request.createdAt) }}</time>
      <span>from {{ request.remoteIp }}<template v-if="request.clientIp !== request.remoteIp"> via {{ request.clientIp }}</template></span>
      <span>HTTP/{{ request.httpVersion }}</span>
      <span>{{ formatBytes(request.contentLength) }}</span>
      <span v-if="request.source === 'ingest'">ingested</span>
    </p>
    <UAlert v-if="request.outcome !== 'complete'" color="warning" variant="subtle" icon="i-lucide-triangle-alert" :description="OUTCOMES[request.outcome]" class="mt-1 p-2.5" />
  </div>
</template>
