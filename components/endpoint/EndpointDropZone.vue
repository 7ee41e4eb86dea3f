<script setup lang="ts">
import { useEventListener } from '@vueuse/core'

const props = defineProps<{ endpoint: Endpoint }>()

const actions = useEndpointActions()
const isDragging = ref(false)

useEventListener('dragover', (event) => {
  if (!event.dataTransfer?.types.includes('Files')) return
  // Also with a dialog open, or a near miss would make the browser leave for the file.
  event.preventDefault()
  isDragging.value = !isOverlayOpen()
})
useEventListener('dragleave', event => event.relatedTarget ?? (isDragging.value = false))
useEventListener('drop', (event) => {
  const file = event.dataTransfer?.files[0]
  isDragging.value = false
  if (!file) return
  event.preventDefault()
  if (!isOverlayOpen()) void actions.import(props.endpoint, file)
})
useEventListener('paste', (event) => {
  const pasted = event.clipboardData?.files[0] ?? event.clipboardData?.getData('text/plain')
  if (pasted && !isTyping(event) && !isOverlayOpen()) void actions.import(props.endpoint, pasted)
})
</script>

<template>
  <div v-if="isDragging" class="pointer-events-none fixed inset-3 z-50 flex rounded-xl border-2 border-dashed border-primary bg-default/90">
    <AppNotice icon="i-lucide-file-input" :title="`Drop to import into ${endpointTitle(endpoint)}`" description="HAR, JSONL, .http, a Postman collection or curl commands" />
  </div>
</template>
