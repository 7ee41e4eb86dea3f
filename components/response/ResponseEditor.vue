<script setup lang="ts">
const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const { update } = useEndpoints()
const { responseEnabled, responseStatus, responseHeaders, responseBody, responseDelayMs, responseTemplate } = props.endpoint
const isEnabled = ref(responseEnabled)
const draft = ref(toResponseDraft({ status: responseStatus, headers: responseHeaders, body: responseBody, delayMs: responseDelayMs, template: responseTemplate }))

// Nobody edits a response in order not to send it.
watch(draft, () => isEnabled.value = true, { deep: true })

async function save(): Promise<void> {
  const { status, headers, body, delayMs, template } = fromResponseDraft(draft.value)
  await update(props.endpoint, { responseEnabled: isEnabled.value, responseStatus: status, responseHeaders: headers, responseBody: body, responseDelayMs: delayMs, responseTemplate: template })
}
</script>

<template>
  <AppFormDialog title="Response" description="What senders get back once their request is stored, unless a rule decides." action="Save" :submit="save" wide @done="emit('close')">
    <UAlert v-if="endpoint.forward?.mode === 'proxy'" color="warning" variant="subtle" description="This endpoint is a proxy, so senders get its target's answer in place of this one." />
    <USwitch v-model="isEnabled" label="Send this response" description="When off, the answer is an empty 200." />
    <ResponseFields v-model="draft" :endpoint-id="endpoint.id" :body-rows="6" />
  </AppFormDialog>
</template>
