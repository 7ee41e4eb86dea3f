<script setup lang="ts">
import type { ApiBody } from '#shared/api.ts'
import { formatBytes } from '#shared/format.ts'

const props = defineProps<{ url: string, size: number }>()

const { value: body, error } = useLoaded(() => props.url, signal => callJson<ApiBody>(props.url, { signal }))
const shown = computed(() => body.value?.text ?? body.value?.hex?.replace(/../g, '$& '))
</script>

<template>
  <div class="flex min-h-0 flex-1 flex-col">
    <AppNotice v-if="size === 0" icon="i-lucide-circle-slash" title="No body" />
    <AppNotice v-else-if="error" icon="i-lucide-circle-alert" title="The body could not be loaded" :description="error.message" />
    <div v-else-if="body" class="flex flex-col gap-3 p-4">
      <UAlert v-if="body.decodeError" color="warning" variant="subtle" :description="body.decodeError" />
      <UAlert v-if="body.truncated" color="info" variant="subtle" :description="`Only the start of ${formatBytes(size)} is shown. The download has all of it.`" />
      <div class="flex items-start gap-2">
        <pre class="min-w-0 flex-1 captured-text">{{ shown }}</pre>
        <AppCopyButton v-if="body.text" :text="body.text" what="body" />
      </div>
    </div>
  </div>
</template>
