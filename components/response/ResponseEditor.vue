<script setup lang="ts">
import { headerMapToPairs, withheldWarnings } from '#shared/reply-headers.ts'

const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const { refresh } = useEndpoints()
const isEnabled = ref(props.endpoint.responseEnabled)
const response = reactive({
  status: props.endpoint.responseStatus,
  headers: toHeaderLines(props.endpoint.responseHeaders),
  body: props.endpoint.responseBody ?? '',
})

// Nobody edits a response in order not to send it.
watch(response, () => isEnabled.value = true)

const warnings = computed(() => {
  try {
    return withheldWarnings(headerMapToPairs(fromHeaderLines(response.headers)))
  }
  catch {
    // A line is not a header while it is being typed. Saving reports it.
    return []
  }
})

async function save(): Promise<void> {
  await api.updateEndpoint(props.endpoint.id, {
    responseEnabled: isEnabled.value,
    responseStatus: response.status,
    responseHeaders: fromHeaderLines(response.headers),
    responseBody: response.body || null,
  })
  await refresh()
}
</script>

<template>
  <AppFormDialog title="Response" description="What senders get back, once their request is stored." action="Save" :submit="save" wide @done="emit('close')">
    <USwitch v-model="isEnabled" label="Send this response" description="When off, every request gets an empty 200." />
    <UFormField label="Status">
      <UInput v-model="response.status" type="number" min="200" max="599" required class="w-28 font-mono" />
    </UFormField>
    <UFormField label="Headers" hint="One on each line">
      <UTextarea v-model="response.headers" placeholder="Content-Type: application/json" :rows="3" autoresize :maxrows="8" spellcheck="false" class="w-full font-mono" />
    </UFormField>
    <UAlert v-for="warning in warnings" :key="warning" color="warning" variant="subtle" :description="warning" />
    <UFormField label="Body">
      <UTextarea v-model="response.body" placeholder="{&quot;ok&quot;: true}" :rows="7" spellcheck="false" class="w-full font-mono" />
    </UFormField>
  </AppFormDialog>
</template>
