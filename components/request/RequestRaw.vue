<script setup lang="ts">
import { headerParameter } from '#shared/headers.ts'
import { decodeLeniently } from '#shared/text-decoding.ts'

const props = defineProps<{ request: CapturedRequest }>()

const MAX_SHOWN_BYTES = 2 * 1024 * 1024

const { value: text, error } = useLoaded(() => props.request.id, async (signal) => {
  if (props.request.contentLength > MAX_SHOWN_BYTES) return null
  const response = await call(requestUrl(props.request, '/raw'), { signal }).catch((failure: unknown) => {
    if (failure instanceof ApiError && failure.status === 400) return null
    throw failure
  })
  if (!response) return null
  const charset = headerParameter(response.headers.get('content-type') ?? '', 'charset')
  return decodeMessage(new Uint8Array(await response.arrayBuffer()), charset)
})

/** The charset is the body's alone. */
function decodeMessage(bytes: Uint8Array, charset: string | undefined): string {
  const bodyAt = byteStringOf(bytes).indexOf('\r\n\r\n') + 4
  const head = decodeLeniently(bytes.subarray(0, bodyAt))
  const body = bytes.subarray(bodyAt)
  return head + (charset === 'utf-8' ? decodeLeniently(body) : new TextDecoder(charset).decode(body))
}
</script>

<template>
  <AppNotice v-if="error" icon="i-lucide-circle-alert" title="The request could not be loaded" :description="error.message" />
  <AppNotice v-else-if="text === null" icon="i-lucide-binary" title="This request cannot be shown as text" description="Its body is binary, compressed or very large. The download has every byte.">
    <UButton label="Download .http" icon="i-lucide-download" color="neutral" variant="outline" :href="requestUrl(request, '/raw', { download: 1 })" external download />
  </AppNotice>
  <div v-else-if="text" class="relative flex min-h-0 flex-1 flex-col">
    <LazyCodeView :text label="Raw request" />
    <AppCopyButton :text what="raw request" variant="soft" class="absolute top-2 right-4" />
  </div>
  <BodyLoading v-else />
</template>
