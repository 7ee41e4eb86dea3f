<script setup lang="ts">
import { refDebounced } from '@vueuse/core'
import { toHeaderLines } from '#shared/header-lines.ts'
import { headerText } from '#shared/headers.ts'

const props = defineProps<{ endpointId: string, draft: ResponseDraft }>()

const TYPING_PAUSE_MS = 250

const { selection } = useSelection()
const typed = refDebounced(computed(() => `${props.draft.headers}\0${props.draft.body}`), TYPING_PAUSE_MS)

const { value: preview, error, isLoading, reload } = useLoaded(() => props.endpointId, async (signal) => {
  const { endpointId } = props
  const id = selection.value.request ?? (await api.requests(endpointId, { limit: 1 }, signal)).requests[0]?.id
  const { headers, body } = fromResponseDraft(props.draft)
  return id ? api.preview({ id, endpointId }, { headers, body }, signal) : undefined
})
watch(typed, reload)

const text = computed(() => [headerText(toHeaderLines(preview.value?.rawHeaders ?? [])), preview.value?.body].filter(Boolean).join('\n\n'))
</script>

<template>
  <div role="group" aria-label="Preview" class="rounded-md border border-default bg-muted px-3 py-2 text-sm">
    <p class="section-title">
      Preview for the {{ selection.request ? 'open' : 'newest' }} request
    </p>
    <p v-if="error" class="mt-1 wrap-anywhere text-error" v-text="describeFailure(error)" />
    <pre v-else-if="preview" tabindex="0" class="mt-1 max-h-48 overflow-y-auto font-mono text-xs wrap-anywhere whitespace-pre-wrap" v-text="text || '(empty)'" />
    <p v-else-if="!isLoading" class="mt-1 text-muted">
      Once this endpoint has a request, the answer to it shows here.
    </p>
  </div>
</template>
