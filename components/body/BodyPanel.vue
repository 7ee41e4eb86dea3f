<script setup lang="ts">
const props = defineProps<{ url: string, size: number, partsUrl?: string, isFilterable?: boolean }>()

// A body that is still arriving grows under the same URL.
const { value: body, error, reload } = useLoaded(() => `${props.url} ${props.size}`, async (signal) => {
  if (props.size === 0) return undefined
  const { url, size, partsUrl } = props
  return { ...await loadBody(url, size, signal), partsUrl }
})
</script>

<template>
  <div class="flex min-h-0 flex-1 flex-col">
    <AppNotice v-if="size === 0" icon="i-lucide-circle-slash" title="No body" />
    <AppNotice v-else-if="error" icon="i-lucide-circle-alert" title="The body could not be loaded" :description="error.message">
      <UButton label="Try again" color="neutral" variant="outline" @click="reload" />
    </AppNotice>
    <BodyViewer v-else-if="body" :body :is-filterable />
    <BodyLoading v-else />
  </div>
</template>
