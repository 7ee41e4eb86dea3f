<script setup lang="ts">
const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const EXAMPLE = 'POST /orders HTTP/1.1\nHost: shop.example\nContent-Type: application/json\n\n{"id": 42}'

const { select } = useSelection()
const text = ref('')
const file = ref<File | null>(null)

async function ingest(): Promise<void> {
  const { request } = await api.ingest(props.endpoint.id, file.value ?? text.value)
  await select({ request: request.id })
}
</script>

<template>
  <AppFormDialog title="Ingest a raw request" description="Paste HTTP text or choose a .http file. It is stored as if it had arrived here." action="Ingest" :submit="ingest" wide @done="emit('close')">
    <UTextarea v-if="!file" v-model="text" aria-label="Raw request" :placeholder="EXAMPLE" :rows="11" autofocus spellcheck="false" class="font-mono" />
    <UFileUpload v-model="file" label="Drop a file here, or choose one" layout="list" size="sm" />
  </AppFormDialog>
</template>
