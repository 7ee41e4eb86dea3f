<script setup lang="ts">
import { MAX_IMPORT_BYTES } from '#shared/api.ts'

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

async function submit(): Promise<void> {
  const body = file.value ?? text.value
  // Import reads a file whole. Ingest streams one request of any size.
  const isHuge = body instanceof File && body.size > MAX_IMPORT_BYTES && body.name.endsWith('.http')
  const { imported } = isHuge ? await api.ingest(props.endpoint.id, body).then(() => ({ imported: 1 })) : await api.import(props.endpoint.id, body)
  toast.add({ title: `Imported ${countOf(imported, 'request')}`, icon: 'i-lucide-check', duration: 3000 })
  const { requests: [newest] } = await api.requests(props.endpoint.id, { limit: 1 })
  await select({ request: newest?.id, q: undefined, view: undefined })
}
</script>

<template>
  <AppFormDialog title="Import requests" description="Ingest a raw HTTP request, or import curl commands, HAR or JSONL. Nothing is sent anywhere." action="Import" :submit wide @done="emit('close')">
    <UTextarea v-if="!file" v-model="text" aria-label="Text to import" :placeholder="EXAMPLE" :rows="11" autofocus spellcheck="false" class="font-mono" />
    <UFileUpload v-model="file" label="Drop a file here, or choose one" layout="list" size="sm" />
  </AppFormDialog>
</template>
