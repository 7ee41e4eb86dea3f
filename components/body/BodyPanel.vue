<script setup lang="ts">
const props = defineProps<{ url: string, size: number, partsUrl?: string, isFilterable?: boolean }>()

const { value: loaded, error, reload } = useLoaded(() => props.url, async signal => ({ ...await loadBody(props.url, props.size, signal), partsUrl: props.partsUrl }))

// The last body stays up while the next one loads, so that stepping through the list does not flicker.
const body = computed<ViewedBody | undefined>(previous => loaded.value ?? previous)
</script>

<template>
  <div class="flex min-h-0 flex-1 flex-col">
    <AppNotice v-if="size === 0" icon="i-lucide-circle-slash" title="No body" />
    <AppNotice v-else-if="error" icon="i-lucide-circle-alert" title="The body could not be loaded" :description="error.message">
      <UButton label="Try again" color="neutral" variant="outline" @click="reload" />
    </AppNotice>
    <BodyViewer v-else-if="body?.size" :body :is-filterable />
  </div>
</template>
