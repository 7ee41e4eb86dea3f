<script setup lang="ts">
import { MAX_IMPORTED_REQUEST_BYTES } from '#shared/api.ts'

const props = defineProps<{ endpoint: Endpoint, given?: File | string }>()
const emit = defineEmits<{ close: [] }>()

const EXAMPLE = 'POST /orders HTTP/1.1\nHost: shop.example\nContent-Type: application/json\n\n{"id": 42}'

/** A text box chokes on more, so a longer paste is treated as a file. */
const MAX_SHOWN_LENGTH = 200_000

const { select } = useSelection()
const toast = useToast()
const given = typeof props.given === 'string' && props.given.length > MAX_SHOWN_LENGTH ? new File([props.given], 'Pasted text') : props.given
const text = ref(typeof given === 'string' ? given : '')
const file = ref(given instanceof File ? given : null)

/** A .http file that is one huge request is more than import takes, and ingest streams that. */
async function store(body: File | string): ReturnType<typeof api.import> {
  try {
    return await api.import(props.endpoint.id, body)
  }
  catch (error) {
    const isHuge = body instanceof File && body.size > MAX_IMPORTED_REQUEST_BYTES && body.name.endsWith('.http')
    if (!isHuge || !(error instanceof ApiError) || !error.message.includes('send it alone to ingest')) throw error
    await api.ingest(props.endpoint.id, body)
    return { imported: 1 }
  }
}

async function submit(): Promise<void> {
  const { imported, evicted, skipped } = await store(file.value ?? text.value)
  const description = [
    evicted && `The oldest ${countOf(evicted, 'request')} made room for them.`,
    skipped && `Skipped ${skipped.count} of the file's entries. ${skipped.reasons[0] ?? ''}`,
  ].filter(Boolean).join(' ')
  toast.add({ title: `Imported ${countOf(imported, 'request')}`, description, icon: 'i-lucide-check', duration: description ? 8000 : 3000 })
  const { requests: [newest] } = await api.requests(props.endpoint.id, { limit: 1 })
  await select({ request: newest?.id, q: undefined, view: undefined })
}
</script>

<template>
  <AppFormDialog title="Import requests" description="Ingest a raw HTTP request, or import curl commands, a .http file, a Postman collection, HAR or JSONL. Nothing is sent anywhere." action="Import" :submit wide @done="emit('close')">
    <UTextarea v-if="!file" v-model="text" aria-label="Text to import" :placeholder="EXAMPLE" :rows="11" autofocus spellcheck="false" class="font-mono" />
    <UFileUpload v-model="file" label="Drop a file here, or choose one" layout="list" size="sm" />
  </AppFormDialog>
</template>
